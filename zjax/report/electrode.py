"""Tables of an earth electrode's results."""

import math

import numpy as np

from zjax.files.cases.electrode import ElectrodeCase
from zjax.grounding import Electrode, Result, Soil, Study, Surface, Transient, sizing
from zjax.report.tables import Table, engineering, evenly_chosen, percent

_ROWS = 25  # in a notebook
MODEL_NAMES = {
    "lumped": "lumped R-L-C circuit",
    "ladder": "R-L-C ladder",
    "cbm": "circuit-based method",
    "hem": "hybrid electromagnetic model",
    "em": "rigorous, with Sommerfeld integrals",
}


def frequency_text(frequency: float) -> str:
    return engineering(frequency, "Hz") if frequency else "DC"


def error_text(error: float) -> str:
    return "not estimated" if math.isnan(error) else percent(error) if error >= 1e-4 else "< 0.01 %"


def place_text(place: np.ndarray) -> str:
    return f"({place[0].round(2) + 0.0:.10g}, {place[1].round(2) + 0.0:.10g}) m"


def _impedance_table(solution: Result, shown: np.ndarray | slice) -> Table:
    columns = (np.ravel(values)[shown] for values in (solution.frequency, solution.impedance, solution.error_estimate))
    rows = [
        [
            frequency_text(frequency),
            *(
                f"{value + 0.0:#.4g}".rstrip(".") if not abs(value) <= 1e-12 * abs(z) else "0"
                for value in (z.real, z.imag, abs(z))
            ),
            f"{np.angle(z, deg=True).round(1) + 0.0:.1f}",
            error_text(error),
        ]
        for frequency, z, error in zip(*columns, strict=True)
    ]
    header = ["frequency", "R (Ω)", "X (Ω)", "|Z| (Ω)", "angle (°)", "error estimate"]
    note = "The estimate is of the error from the segments."
    return Table(f"impedance to earth, model {solution.model}", header, rows, note)


def result_tables(result: Result) -> list[Table]:
    """For a notebook."""
    if result.impedance.ndim > 1 or result.impedance.shape != np.shape(result.frequency):
        return []
    count = result.impedance.size
    table = _impedance_table(result, evenly_chosen(count, _ROWS))
    note = table.note + f" {_ROWS} of {count} frequencies are shown." * (count > _ROWS)
    note += " Where there is nan, the status is OUTSIDE_PLAN." * bool(result.status.any())
    return [table._replace(title=table.title.capitalize(), note=note)]


def impedance_tables(case: ElectrodeCase, solution: Result) -> list[Table]:
    """The impedance and its error estimate at each frequency, then the assumptions."""
    table = _impedance_table(solution, slice(None))
    note = table.note
    if solution.model != "em" and case.soil.thickness is None:
        note += " It leaves out the model's own error, which zjax segmentation shows."
    results = table._replace(title=f"{case.title}: {table.title}", note=note)
    return [results, Table("Assumptions", ["", ""], _assumptions(case, solution))]


def soil_text(soil: Soil) -> str:
    resistivities, thicknesses = soil.layers
    upper = [f"{value:.4g} Ω·m for {depth:.4g} m" for value, depth in zip(resistivities, thicknesses, strict=False)]
    text = ", over ".join([*upper, f"{resistivities[-1]:.4g} Ω·m"])
    if upper:
        return text
    if isinstance(soil.dispersion, str):
        return f"{text} at low frequency; Alipio and Visacro's {soil.dispersion.replace('_', ' ')} curve"
    if soil.dispersion:
        return f"{text} at low frequency; Alipio and Visacro's curve with the site's constants"
    return f"{text}, relative permittivity {soil.relative_permittivity:.6g}"


def metal_text(conductivity: float) -> str:
    if math.isinf(conductivity):
        return "perfectly conducting"
    name, _ = sizing.metal_of(conductivity)
    return engineering(conductivity, "S/m") + f" ({name})" * (name != sizing.UNKNOWN_METAL)


def _wires_text(wires: Electrode) -> str:
    metals = [metal_text(value) for value in dict.fromkeys(sizing.conductivities(wires).tolist())]
    listed = " or ".join(metals) if len(metals) < 4 else f"of {len(metals)} metals"
    return f"{len(wires.start)}, {sizing.wire_length(wires):.5g} m in all, {listed}"


def _assumptions(case: ElectrodeCase, solution: Result) -> list[list[str]]:
    electrode = case.electrode
    images = f", {solution.images} images" if solution.images else ""
    sizes = f"at most {case.segment_length:.4g} m long" if case.segment_length else "chosen automatically"
    rows = [
        ["model", f"{solution.model}: {MODEL_NAMES[solution.model]}{images}"],
        ["soil", soil_text(case.soil) + ", fitted to the readings" * bool(case.fit)],
        ["wires", _wires_text(electrode)],
        *([["insulated leads", _wires_text(electrode.leads)]] if electrode.leads else []),
        ["feed", f"at {place_text(electrode.feed)}, {electrode.feed[2]:.4g} m deep, with no lead"],
    ]
    if solution.model != "lumped":
        rows.append(["segments", f"{solution.segments}, {sizes}"])
    if solution.solves < len(np.unique(solution.frequency)):
        rows.append(["frequencies", f"{solution.solves} solved, the others interpolated"])
    return rows


def surface_tables(surface: Surface) -> list[Table]:
    peaks = {
        "greatest touch voltage inside the meshes": surface.mesh,
        "greatest touch voltage within 1 m of a wire": surface.touch,
        "greatest step voltage over 1 m": surface.step,
    }
    rows = [["potential rise", engineering(surface.potential_rise, "V"), ""]]
    rows += [[name, engineering(peak.voltage, "V"), place_text(peak.at)] for name, peak in peaks.items() if peak]
    for number, (potential, peak) in enumerate(zip(surface.loose_potential, surface.loose_touch, strict=True), 1):
        rows.append([f"potential of loose metal {number}", engineering(potential, "V"), ""])
        rows.append(["greatest touch voltage within 1 m of it", engineering(peak.voltage, "V"), place_text(peak.at)])
    note = f"These are open-circuit voltages. Error estimate: {error_text(surface.error_estimate)}."
    title = f"At the surface, for {engineering(surface.current, 'A')} at power frequency"
    tables = [Table(title, ["", "voltage", "at"], rows, note)]
    if len(surface.points):
        voltages = np.c_[surface.potential_at_points, surface.touch_at_points, surface.step_at_points]
        rows = [
            [place_text(point), *(engineering(value, "V") for value in row)]
            for point, row in zip(surface.points, voltages, strict=True)
        ]
        note = "Touch is against the worst metal within reach, or else the nearest."
        tables.append(Table("At the listed points", ["point", "potential", "touch", "greatest step"], rows, note))
    return tables


def transient_tables(transient: Transient, case: ElectrodeCase | None = None) -> list[Table]:
    if transient.voltage.ndim > 1:
        return []

    def peak(name: str, values: np.ndarray, unit: str) -> list[str]:
        k = np.argmax(abs(values))
        return [name, engineering(values[k], unit), engineering(transient.time[k], "s", 3)]

    rows = [peak("peak current", transient.current, "A"), peak("peak potential rise", transient.voltage, "V")]
    rows.append(["impulse impedance", engineering(transient.impulse_impedance, "Ω"), ""])
    note = f"The soil does not ionise. Error estimate of the peak: {error_text(transient.error_estimate)}."
    name = case.impulse.name if case and case.impulse else "impulse"
    return [Table(f"Potential rise: {name}, model {transient.model}", ["", "value", "at"], rows, note)]


def study_tables(study: Study) -> list[Table]:
    """A table for each frequency."""
    tables = []
    for column, frequency in enumerate(study.frequency):
        rows = [
            [engineering(length, "m", 3), f"{100 * study.ratio[row]:.3g}", str(study.segments[row])]
            + [f"{100 * study.error(model)[row, column]:+.2f}" for model in study.impedance]
            for row, length in enumerate(study.segment_length)
        ]
        note = (
            f"Reference: em with graded segments, |Z| = {engineering(abs(study.reference[column]), 'Ω')} "
            f"(error estimate {error_text(study.reference_error[column])}). cbm and hem use {study.images} images."
        )
        header = ["segment length", "of longest wire (%)", "segments", *study.impedance]
        tables.append(Table(f"Error in |Z| at {frequency_text(frequency)}, in %", header, rows, note))
    return tables
