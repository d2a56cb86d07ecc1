"""The tables of a rating that follow its verdict."""

from collections.abc import Sequence

import numpy as np

from zjax.report.busduct import conductor_names
from zjax.report.rating_checks import celsius
from zjax.report.tables import Table, column_in, engineering, percent, table_of
from zjax.status import Status
from zjax.thermal.rating import Heated, RatingValues


def amperes(current: float) -> str:
    return f"{current:.0f} A" if 100 <= current < 1e6 else engineering(current, "A", 3)


def conductor_table(heated: Heated, values: RatingValues) -> Table:
    problem, electrical, names = heated.problem, values.electrical, conductor_names(heated.problem)
    per = "/m" if problem.length is None else ""
    limiting = names[values.limiting_conductor]
    title = (
        f"Rating: {amperes(values.rating)} at {engineering(float(heated.frequency), 'Hz')} in "
        f"{heated.cooling.ambient:.4g} °C, set by {'conductor ' * limiting.isdigit()}{limiting}. "
        f"The case states {amperes(heated.current)}."
    )
    columns: dict[str, Sequence[str]] = {"conductor": names}
    note = f"Mass {values.mass:.4g} kg{per}."
    if values.status != Status.RUNAWAY:
        spectrum = electrical.harmonic_current
        currents = abs(electrical.current) if spectrum is None else np.linalg.norm(spectrum, axis=0)
        columns["current"], columns["loss"] = column_in(currents, "A"), column_in(values.loss, f"W{per}")
        columns["temperature"] = list(map(celsius, values.temperature))
        columns["hot spot"] = list(map(celsius, values.hot_spot))
        note = f"Total loss {engineering(values.loss.sum(), f'W{per}')}. {note}"
    columns["limit"] = list(map(celsius, values.limit))
    columns["hot spot at the rating"] = list(map(celsius, values.rated_temperature))
    if problem.harmonics:
        note += " The rating is the fundamental's current; the table's currents and losses include the harmonics."
    return table_of(title, columns, note)


def ambient_table(ambients: np.ndarray, ratings: np.ndarray, rating: float) -> Table:
    columns = {"ambient": [f"{ambient:.4g} °C" for ambient in ambients], "rating": list(map(amperes, ratings))}
    if rating:
        columns["factor"] = [f"{own / rating:.3f}" for own in ratings]
    return table_of("Rating against ambient temperature", columns)


def withstand_table(heated: Heated, values: RatingValues, fault_text: str) -> Table:
    fault, is_beam = heated.problem.fault, heated.beams()
    assert fault is not None
    columns: dict[str, Sequence[str]] = {"conductor": conductor_names(heated.problem)}
    notes = [fault_text]
    if fault.span is not None:
        for heading, own, unit in (
            ("stress", values.stress, "Pa"),
            ("allowed", values.allowed_stress, "Pa"),
            ("support force", values.support_force, "N"),
            ("natural frequency", values.natural_frequency, "Hz"),
        ):
            columns[heading] = [engineering(v, unit, 3) if is_beam[k] else "–" for k, v in enumerate(own)]
        spacers = "" if fault.spacers is None else f", spacers every {engineering(fault.spacers, 'm')}"
        longest = (
            f"The stress allows a span of at most {engineering(values.longest_span, 'm', 3)}."
            if values.longest_span
            else "No span will do: the stress between the spacers is too high already."
        )
        notes.append(
            f"Span {engineering(fault.span, 'm')} ({fault.supports}){spacers}{', with reclosing' * fault.reclosing}. "
            + (longest if values.longest_span < 1e3 else "The stress sets no limit to the span.")
        )
        if not is_beam.all():
            notes.append("The bending of enclosures and passive conductors is not checked.")
    if fault.duration is not None:
        columns[f"after {engineering(fault.duration, 's')}"] = list(map(celsius, values.fault_temperature))
    if values.status == Status.RUNAWAY:
        notes.append("The fault starts from the temperatures at the rating.")
    title = f"Withstand of a short circuit with a peak of {engineering(fault.peak, 'A')}"
    return table_of(title, columns if len(columns) > 1 else {}, " ".join(notes))


def accuracy_table(values: RatingValues) -> Table:
    doubt = float(values.cooling_uncertainty)
    cooling = f"about ±{100 * doubt:.0f} % of each rise" if doubt else "none is used"
    if doubt and np.isfinite(values.greatest_rise):
        cooling += f", or ±{doubt * values.greatest_rise:.1f} K of the greatest"
    numerical = f"{percent(values.error_estimate)} in R and in X, and twice that in the losses"
    return Table("Accuracy", ["", ""], [["cooling correlations", cooling], ["numerical error", numerical]])
