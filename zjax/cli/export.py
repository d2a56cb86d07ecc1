"""`zjax export`."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from zjax.cli.assemblies import open_in_space
from zjax.cli.cases import SetOption, ToleranceOption, open_case, open_electrode, quantity, say_if_unrated
from zjax.cli.common import CaseArgument, FrequencyOption
from zjax.cli.messages import say, say_warnings
from zjax.cli.saving import Writer, save
from zjax.errors import InputError, unknown
from zjax.files.cases.document import fold, is_electrode
from zjax.files.text import check_suffix, check_writable
from zjax.files.values.units import Kind
from zjax.report.tables import engineering

if TYPE_CHECKING:
    from zjax.files.exchange.exports import Ports
    from zjax.report.assembly import SpatialCase
    from zjax.report.busduct import Solved

_SUFFIXES = {
    "csv": r"\.csv",
    "touchstone": r"\.s\d+p",
    "fasthenry": r"\.mat",
    "opendss": r"\.dss",
    "spice": r"\.(cir|sp|spice|lib|sub|subckt)",
}


def export(
    case: CaseArgument,
    output: Annotated[Path, typer.Option("--output", "-o", help="Ends in .csv, .s1p (and so on), .dss, .cir or .mat.")],
    kind: Annotated[
        str | None,
        typer.Option("--format", help="csv, touchstone, opendss, spice or fasthenry. By default the suffix's."),
    ] = None,
    length: Annotated[
        str | None, typer.Option(help="Multiplies values per metre. Touchstone and SPICE take 1m by default.")
    ] = None,
    settings: SetOption = None,
    frequency: FrequencyOption = None,
    tolerance: ToleranceOption = None,
) -> None:
    """Write the impedances for another program."""
    from zjax.files.exchange import exports

    kind = _format(kind, output)
    check_writable(output)
    if kind == "csv":
        check_suffix(output, "CSV", ".csv")
    writers = {"csv": exports.write_csv, "touchstone": exports.write_touchstone, "opendss": exports.write_line_code}
    spatial, document = open_in_space(case, settings, frequency, tolerance)
    if spatial is not None:
        if kind == "opendss" or length:
            raise InputError(
                f"{case}: is in three dimensions, so it has no values per metre for a line code or for --length. "
                "Export it as csv, touchstone, spice or fasthenry."
            )
        return _export_in_space(spatial, kind, output)
    if is_electrode(document):
        if kind not in ("csv", "touchstone") or length:
            raise InputError(f"{case}: an earth electrode is exported as csv or touchstone, and takes no --length.")
        electrode = open_electrode(case, settings, frequency, tolerance)
        say_warnings()
        found = electrode.solve()
        meaning = f"impedance to earth by the model {found.model}"
        feed = exports.Ports(electrode.title, meaning, ["feed"], found.frequency, found.impedance[:, None, None], "ohm")
        return save(output, lambda path: writers[kind](path, feed))
    from zjax.report.busduct import solve_case

    file = open_case(case, settings, frequency, tolerance, document)
    if kind == "fasthenry":
        raise InputError(f"{case}: Zc.mat is written for cases in three dimensions. Export this one as csv.")
    if kind == "spice" and file.soil is not None:
        raise InputError(
            f"{case}: the SPICE subcircuit has no earth return. Export it as touchstone, or remove [soil]."
        )
    if length is not None and (file.length is not None or kind == "opendss"):
        raise InputError(
            "--length does not apply: a line code is per metre, and a case with a length has its own. Remove it."
        )
    metres = None if length is None else quantity(file, length, Kind.LENGTH, "--length")
    if metres is not None and metres <= 0:
        raise InputError(f'--length = "{length}": must be greater than zero.')
    if kind in ("touchstone", "spice") and file.length is None:
        metres = metres or 1.0
    say_warnings()
    solved = solve_case(file)
    if kind == "spice":
        write, caveats = _subcircuit(solved, metres)
    else:
        ports = _line_code(solved) if kind == "opendss" else _ports(solved, metres)
        write, caveats = lambda path: writers[kind](path, ports), list(ports.caveats)
    save(output, write, f" for {metres:g} m" if metres else "")
    for caveat in caveats:
        say(caveat)
    say_if_unrated(solved.problem)


def _export_in_space(case: SpatialCase, kind: str, output: Path) -> None:
    from zjax.files.exchange import exports

    if kind == "touchstone":
        exports.check_touchstone_path(output, len(case.port_names))
    say_warnings()
    if kind == "spice":
        return _export_subcircuit_in_space(case, output)
    found = replace(case, currents={}).solve()
    meaning = "the ports' open-circuit impedances"
    ports = exports.Ports(case.title, meaning, case.port_names, found.frequency, found.port_impedance, "ohm")
    if kind == "fasthenry":
        return save(output, lambda path: exports.write_zc_mat(path, ports, case.port_labels))
    save(output, lambda path: (exports.write_csv if kind == "csv" else exports.write_touchstone)(path, ports))


def _export_subcircuit_in_space(case: SpatialCase, output: Path) -> None:
    from zjax.assembly.equivalent import equivalent_circuit
    from zjax.files.exchange.exports import write_subcircuit

    top = float(case.frequency.max()) or 1.0
    circuit = equivalent_circuit(case.band(top), top, (case.tolerance or 0.01) / 10)
    model = "the deck as written" if case.tolerance is None else f"a solution to {100 * case.tolerance:.2g} %"
    caveat = "Each port is a branch of its own, so only the voltage across a port has meaning."
    notes = [f"Title: {case.title}", f"From DC to {top:g} Hz, within {100 * circuit.error:.2g} % of {model}", caveat]
    save(output, lambda path: write_subcircuit(path, circuit, case.port_names, notes))
    say(_band_note(top))
    say(caveat)


def _band_note(top: float) -> str:
    return f"The subcircuit holds from DC to {engineering(top, 'Hz')}. For more, export again with --frequency."


def _format(kind: str | None, output: Path) -> str:
    if kind is not None:
        if fold(kind) not in _SUFFIXES:
            raise InputError(f"--format: {unknown('format', kind, _SUFFIXES)}")
        return fold(kind)
    for name, pattern in _SUFFIXES.items():
        if re.fullmatch(pattern, output.suffix.lower()):
            return name
    raise InputError(
        f"{output}: its suffix names no format. End it in .csv, .s1p, .dss, .cir or .mat, or give --format."
    )


def _loops(solved: Solved) -> str:
    return f"each group against {solved.problem.return_group}, joined at the far end"


def _soil(solved: Solved) -> str:
    return "" if solved.problem.soil is None else f", over soil of {solved.problem.soil:g} ohm m"


def _ports(solved: Solved, metres: float | None) -> Ports:
    from zjax.files.exchange.exports import Ports

    solution, length, caveats = solved.solution, solved.problem.length, []
    if solution.loop_impedance is not None:
        names, impedance, meaning = solved.loop_names, solution.loop_impedance, _loops(solved)
    elif solved.problem.soil is not None:
        (names, impedance), meaning = solved.partial, "each against the earth"
    else:
        names, impedance = solved.partial
        meaning = "partial impedances" + ", referred to a radius of 1 m" * (length is None)
        if length is None:
            caveats.append(
                "With no return these are partial impedances. They hold only for currents that sum to zero, so a "
                "single entry and the zero sequence have no meaning."
            )
    meaning += _soil(solved)
    unit = "ohm" if metres or length else "ohm/m"
    meaning += f", for {metres or length:g} m" if unit == "ohm" else ", per metre"
    return Ports(
        solved.case.title, meaning, names, solution.frequency, (metres or 1.0) * impedance, unit, None, caveats
    )


def _line_code(solved: Solved) -> Ports:
    from zjax.busduct.problem import EARTH
    from zjax.files.exchange.exports import Ports

    problem, solution, caveats = solved.problem, solved.solution, []
    circuit = problem.circuit
    if problem.soil is not None:
        # OpenDSS's reference is the earth, so any other return is one more conductor of the line.
        kept = [k for k, name in enumerate(solved.partial[0]) if name != EARTH or not solved.groups]
        names, impedance = [solved.partial[0][k] for k in kept], solved.partial[1][:, kept][:, :, kept]
        meaning = f"each against the earth{_soil(solved)}"
    elif circuit.phases is not None and not circuit.has_neutral:
        phases = list(circuit.phases)
        names, impedance = [solved.groups[k] for k in phases], solution.group_impedance[:, phases][:, :, phases]
        meaning = "three phases with no neutral"
        caveats.append(
            "With no neutral the zero sequence has no meaning. Use this line code for no earth fault, and for no "
            "load that returns through the earth."
        )
    elif solution.loop_impedance is not None:
        names, impedance, meaning = solved.loop_names, solution.loop_impedance, _loops(solved)
    else:
        raise InputError(f'{solved.case.path}: a line code needs the group that closes the loops. Add return = "...".')
    caveats.append(
        f"The line code holds at {solution.frequency[0]:g} Hz. At other frequencies OpenDSS only scales X and keeps R, "
        f"so it misses skin and proximity effect{', and how the earth return changes' * circuit.has_earth}. "
        "For a harmonic, export again with --frequency."
    )
    if problem.length is not None:
        caveats.append(f"Its values per metre include the ends of a run of {problem.length:g} m.")
    loaded = problem.load.currents
    current = 0.0 if loaded is None else max(float(abs(loaded[solved.groups.index(name)])) for name in names)
    caveats.append(
        f"normamps and emergamps are the case's current of {current:g} A, which is no thermal rating."
        if current
        else "The case gives no current, so OpenDSS rates the line at its default of 400 A. Set normamps there."
    )
    per_metre = impedance / (problem.length or 1.0)
    return Ports(
        solved.case.title, f"{meaning}, per metre", names, solution.frequency, per_metre, "ohm/m", current, caveats
    )


def _subcircuit(solved: Solved, metres: float | None) -> tuple[Writer, list[str]]:
    """What writes the SPICE subcircuit, and the limits within which it holds."""
    import numpy as np

    from zjax.busduct.answer import first_answer
    from zjax.busduct.checks import top_frequency
    from zjax.busduct.reduce.equivalent import equivalent_circuit
    from zjax.busduct.results.response import Response
    from zjax.files.exchange.exports import write_subcircuit

    case, problem = solved.case, solved.problem
    top = top_frequency(problem, case.frequency) or 1.0
    band = first_answer(replace(problem, harmonics=()), np.array([top]), case.tolerance, as_band=True)
    assert isinstance(band.response, Response)
    circuit = equivalent_circuit(
        band.response, problem, top, max(case.tolerance - band.error_estimate, case.tolerance / 10)
    )
    scale = metres or 1.0
    inductance = circuit.inductance.copy()  # the loops keep their 1 Ω, so their couplings scale as the root
    ports = len(circuit.resistance)
    inductance[:ports] *= scale**0.5
    inductance[:, :ports] *= scale**0.5
    notes = [
        f"Title: {case.title}",
        (
            f"{metres or problem.length:g} m of busduct, from DC to {top:g} Hz within "
            f"{100 * (circuit.error + band.error_estimate):.2g} %"
        ),
    ]
    caveats = ["The currents of the branches must sum to zero."] * (problem.length is None)
    scaled = circuit._replace(resistance=scale * circuit.resistance, inductance=inductance)
    return lambda path: write_subcircuit(path, scaled, solved.partial[0], notes + caveats), [_band_note(top), *caveats]
