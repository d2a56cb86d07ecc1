"""`zjax rate`."""

from pathlib import Path
from typing import Annotated

import typer

from zjax.cli.cases import SetOption, ToleranceOption, open_case
from zjax.cli.common import CaseArgument, JsonOption, print_json
from zjax.cli.messages import say_warnings
from zjax.cli.saving import saving
from zjax.errors import InputError
from zjax.files.cases.document import located
from zjax.files.values.expressions import read_quantity
from zjax.files.values.units import Kind

_MOST_AMBIENTS = 100


def rate(
    case: CaseArgument,
    settings: SetOption = None,
    frequency: Annotated[
        list[str] | None, typer.Option("--frequency", "-f", help="As in 60Hz. By default the case's first.")
    ] = None,
    tolerance: ToleranceOption = None,
    ambient: Annotated[
        str | None,
        typer.Option(
            help="START:STOP:COUNT in °C, for the table of ratings. By default 20 K either way of the case's."
        ),
    ] = None,
    profile: Annotated[
        Path | None, typer.Option(help="A table of time, and of load in % or current in A, for temperatures in time.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the temperatures, as PNG, SVG or PDF.")] = None,
    as_json: JsonOption = False,
) -> None:
    """How hot a busduct runs, what it can carry, and whether it survives a fault."""
    import numpy as np

    from zjax.files.exchange.profiles import read_profile
    from zjax.report import rating_in_time, rating_parts
    from zjax.report.rating import rate_case, rating_json, rating_tables, usual_ambients
    from zjax.report.tables import Table, print_tables

    file = open_case(case, settings, frequency, tolerance)
    if frequency and len(file.frequency) > 1:
        raise InputError("--frequency: a rating is at one frequency and its harmonics. Give one, as in 60Hz.")
    asked = None if ambient is None else _ambients(ambient)
    loading = None if profile is None else read_profile(profile)
    if plot is not None:
        from zjax.report.figures import check_figure_path

        check_figure_path(plot)
    say_warnings()
    rated = rate_case(file)
    ambients = np.array(asked or usual_ambients(rated))
    ratings = rated.answer.ratings_at(ambients.tolist())
    results = rating_json(rated) | {"against_ambient": {"ambient": ambients, "rating": ratings}}
    tables = [rating_parts.ambient_table(ambients, ratings, rated.values.rating)]
    heating = None
    if loading is not None:
        heating = rated.answer.heating(loading.time, loading.loads(rated.answer.heated.current))
        results["heating"] = rating_in_time.heating_json(heating)
        tables.append(rating_in_time.heating_table(heating, rated.solved.names))

    def draw(path: Path) -> None:
        from zjax.report.figures import save_figure
        from zjax.report.rating_figures import heating_figure, rating_figure

        save_figure(heating_figure(rated, heating) if heating else rating_figure(rated, ambients, ratings), path)

    with saving((plot, draw)):
        if as_json:
            print_json(results)
        else:
            print_tables(*[Table(file.title, [], [])] * bool(file.title), *rating_tables(rated, *tables))


def _ambients(text: str) -> list[float]:
    from zjax.busduct.properties import Conditions, check_conditions

    parts = text.split(":")
    if len(parts) != 3:
        raise InputError(
            f'--ambient "{text}": write START:STOP:COUNT, as in 20:50:7. The verdict is at the ambient in [thermal].'
        )
    start, stop = (read_quantity(part, Kind.TEMPERATURE, "--ambient") for part in parts[:2])
    count = read_quantity(parts[2], Kind.NUMBER, "--ambient")
    if count != int(count) or not 1 + (start != stop) <= count <= _MOST_AMBIENTS:
        raise InputError(f'--ambient "{text}": COUNT must be a whole number from 2 to {_MOST_AMBIENTS}.')
    with located("--ambient"):
        check_conditions(Conditions(start))
        check_conditions(Conditions(stop))
    return [start + (stop - start) * step / max(count - 1, 1) for step in range(int(count))]
