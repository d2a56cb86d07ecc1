"""`zjax optimize` and `zjax arrange`."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from zjax.cli.assemblies import open_for_study
from zjax.cli.cases import (
    MinimizeOption,
    OutputCaseOption,
    SetOption,
    ToleranceOption,
    open_case,
    print_results,
    quantity,
)
from zjax.cli.common import (
    CaseArgument,
    DeviceOption,
    FrequencyOption,
    JsonOption,
    print_json,
    say_if_on_cpu,
    start_jax,
)
from zjax.cli.saving import saving
from zjax.errors import AccuracyWarning, InputError, InputWarning
from zjax.files.cases.document import located
from zjax.files.text import check_suffix, check_writable, release_input
from zjax.files.values.units import Kind

if TYPE_CHECKING:
    from collections.abc import Callable
    from contextlib import AbstractContextManager

    from zjax.design.catalogue import Bounds
    from zjax.design.family import Judge
    from zjax.design.optimum import Best
    from zjax.files.cases.busduct import CaseFile
    from zjax.report.tables import Table

ClearanceOption = Annotated[str | None, typer.Option(help="The least gap between conductors, as in 5mm.")]
WithinOption = Annotated[str | None, typer.Option(help="The least gap within one group. By default the clearance.")]
EnvelopeOption = Annotated[str | None, typer.Option(help="The greatest overall WIDTH:HEIGHT, as in 200mm:120mm.")]
StartsOption = Annotated[int, typer.Option(min=1, max=200, help="How many starting points to descend from.")]


def optimize(
    case: CaseArgument,
    minimize: MinimizeOption = None,
    clearance: ClearanceOption = None,
    envelope: EnvelopeOption = None,
    starts: Annotated[
        int | None, typer.Option(min=1, max=200, help="How many starting points: 6, or 1 in 3D and for electrodes.")
    ] = None,
    settings: SetOption = None,
    frequency: FrequencyOption = None,
    tolerance: ToleranceOption = None,
    output: OutputCaseOption = None,
    device: DeviceOption = None,
    as_json: JsonOption = False,
    clearance_within_group: WithinOption = None,
    catalogue: Annotated[
        Path | None, typer.Option(help="A table of stock sizes, a column a parameter. Gives the lightest that passes.")
    ] = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(help="In 3D or for electrodes, the most of an objective, as in imbalance=5%. May be repeated."),
    ] = None,
) -> None:
    """The best parameters within their bounds, a clearance, an envelope and the thermal and stress limits."""
    from zjax.design.objectives import judge_for
    from zjax.files.cases.busduct import CaseFile
    from zjax.files.cases.electrode import ElectrodeFile
    from zjax.report.studies import optimum_tables

    opened = open_for_study(case, settings, frequency, tolerance)
    others = {"--envelope": envelope, "--clearance-within-group": clearance_within_group, "--catalogue": catalogue}
    if isinstance(opened, ElectrodeFile):
        from zjax.cli.electrode_studies import optimize_electrode

        for option in [option for option, given in (others | {"--clearance": clearance}).items() if given is not None]:
            raise InputError(f"{option}: is not for an earth electrode. Remove it, and bound the parameters.")
        _check_output(case, output)
        if device is not None:  # otherwise the solves need no JAX
            start_jax(device)
        return optimize_electrode(opened, minimize or "impedance", limit or [], starts or 1, output, as_json)
    if not isinstance(opened, CaseFile):
        from zjax.cli.assembly_studies import optimize_assembly

        for option in [option for option, given in others.items() if given is not None]:
            raise InputError(f"{option}: is for a busduct, and {case} is in three dimensions. Remove it.")
        _check_output(case, output)
        start_jax(device)
        return optimize_assembly(opened, minimize or "impedance", limit or [], clearance, starts or 1, output, as_json)
    if limit:
        raise InputError(f"--limit: is for bars and plates. A busduct's limits are in the [thermal] table of {case}.")
    file, starts = _constrained(opened, clearance, clearance_within_group, envelope, output), starts or 6
    problem = file.checked(overlap_allowed=True)
    with located(str(case)):
        judge = judge_for(minimize or ("mass" if catalogue else "impedance"), problem, problem.thermal is not None)
    start_jax(device)
    best, tables, sizes = (
        _from_stock(file, catalogue, judge, starts) if catalogue else (_optimum(file, judge.name, starts), [], {})
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # doubts about the start do not bear on the result
            before = _outcome(file, judge).objective
    except InputError:  # the start may overlap
        before = None
    chosen = file.with_values(best.parameters)
    outcome = _outcome(chosen, judge)
    with _saving(chosen, output):
        if as_json:
            start = {"parameters": file.values, "objective": before}
            print_json(outcome.json() | {"binding": best.binding, "converged": best.converged, "before": start} | sizes)
        else:
            outcome.show([*tables, *optimum_tables(file, before, best, judge)])


def arrange(
    case: CaseArgument,
    minimize: MinimizeOption = None,
    best: Annotated[int, typer.Option(min=1, max=1000, help="How many arrangements to list.")] = 10,
    fix: Annotated[
        list[str] | None, typer.Option(help="A conductor or a group to leave as it is. May be repeated.")
    ] = None,
    spacings: Annotated[
        int, typer.Option("--optimize", min=0, max=20, help="Also optimise the parameters of this many of the best.")
    ] = 0,
    clearance: ClearanceOption = None,
    envelope: EnvelopeOption = None,
    starts: StartsOption = 6,
    settings: SetOption = None,
    frequency: FrequencyOption = None,
    tolerance: ToleranceOption = None,
    output: OutputCaseOption = None,
    device: DeviceOption = None,
    as_json: JsonOption = False,
    clearance_within_group: WithinOption = None,
) -> None:
    """The best assignment of bars to groups, with the groups' sizes kept."""
    from zjax.design import rated_arrangements
    from zjax.design.objectives import judge_for
    from zjax.report.studies import ranking_table

    file = open_case(case, settings, frequency, tolerance)
    file = _constrained(file, clearance, clearance_within_group, envelope, output)
    problem = file.checked()
    start_jax(device)
    if not spacings:
        say_if_on_cpu("the arrangements are ranked")
    with located(str(case)):
        judge = judge_for(minimize or "impedance", problem, problem.thermal is not None)
        ranked = rated_arrangements.ranked(
            problem, file.frequency, judge.name, fix or [], file.tolerance, spacings or best
        )
    if not ranked.proven:
        message = (
            f"{ranked.assignments:.3g} assignments are too many to try in full, so the search was local: the result "
            "is not proven best."
        )
        warnings.warn(message, AccuracyWarning, stacklevel=1)
    entries = [
        (value, file.with_wiring_of(arranged))
        for value, arranged in zip(ranked.objectives, ranked.problems, strict=True)
    ]
    if spacings:
        optima = [(_optimum(entry, judge.name, starts), entry) for _, entry in entries]
        entries = sorted(
            ((found.objective, entry.with_values(found.parameters)) for found, entry in optima), key=lambda e: e[0]
        )
    outcome = _outcome(entries[0][1], judge)
    with _saving(entries[0][1], output):
        if as_json:
            ranking = [
                {
                    "objective": value,
                    "groups": [t.group for t in entry.templates],
                    "reverse": [t.reverse for t in entry.templates],
                    "parameters": entry.values,
                }
                for value, entry in entries
            ]
            search = {
                "ranking": ranking,
                "assignments": ranked.assignments,
                "proven": ranked.proven,
                "before": {"objective": ranked.given},
            }
            print_json(outcome.json() | search)
        else:
            outcome.show([ranking_table(entries, ranked, judge, with_parameters=bool(spacings))])


class _Outcome(NamedTuple):
    objective: float
    json: Callable[[], dict[str, Any]]
    show: Callable[[list[Table]], None]  # prints these tables, and then its own


def _outcome(file: CaseFile, judge: Judge) -> _Outcome:
    """As `zjax rate` gives it if the case has [thermal], and else as `zjax solve` does."""
    from zjax.report.busduct import solve_case
    from zjax.report.busduct_json import as_json
    from zjax.report.rating import rate_case, rating_json, rating_tables
    from zjax.report.tables import Table, print_tables

    if file.wiring.thermal is None:
        solved = solve_case(file)
        value = float(judge.of(solved.problem if judge.name == "mass" else solved.solution))
        return _Outcome(value, lambda: as_json(solved) | {"objective": value}, partial(print_results, solved))
    rated = rate_case(file)
    value, title = float(judge.of(rated.values)), [Table(file.title, [], [])] * bool(file.title)
    return _Outcome(
        value,
        lambda: rating_json(rated) | {"objective": value},
        lambda tables: print_tables(*title, *tables, *rating_tables(rated)),
    )


def _check_output(case: Path, output: Path | None) -> None:
    if output:
        release_input(case)
        check_writable(output)
        check_suffix(output, "a case in TOML", ".toml")


def _constrained(
    file: CaseFile, clearance: str | None, within: str | None, envelope: str | None, output: Path | None
) -> CaseFile:
    _check_output(file.path, output)
    if clearance is not None:
        file = replace(file, clearance=quantity(file, clearance, Kind.LENGTH, "--clearance"))
    if within is not None:
        file = replace(file, clearance_within_group=quantity(file, within, Kind.LENGTH, "--clearance-within-group"))
    if envelope is not None:
        sides = [
            quantity(file, side, Kind.LENGTH, "--envelope") if side.strip() else math.inf
            for side in envelope.split(":")
        ]
        if len(sides) != 2 or min(sides) <= 0:
            raise InputError(
                f'--envelope "{envelope}": write WIDTH:HEIGHT, as in 200mm:120mm, or 200mm: for the width alone.'
            )
        file = replace(file, envelope=(sides[0], sides[1]))
    return file


def _search(
    file: CaseFile, objective: str, starts: int, bounds: Bounds, advance: Callable[[], None] = lambda: None
) -> Best:
    from zjax.design.busduct_family import Room
    from zjax.design.busducts import best_busduct

    room = Room(file.clearance, file.envelope, file.clearance_within_group)
    wanted = file.frequency, objective, room, file.tolerance
    return best_busduct(file.problem, bounds, file.values, *wanted, starts, advance, broadcasts=True)


def _from_stock(file: CaseFile, path: Path, judge: Judge, starts: int) -> tuple[Best, list[Table], dict[str, Any]]:
    """The best size, and the table and the JSON of all that were tried."""
    from zjax.design.catalogue import try_sizes
    from zjax.files.exchange.catalogues import read_catalogue
    from zjax.report.studies import catalogue_table

    if file.wiring.thermal is None and judge.name == "mass":
        raise InputError(f"{file.path}: a catalogue needs limits for its sizes to pass. Add a [thermal] table.")
    sizes = read_catalogue(path, file)
    with located(str(file.path)):
        search = partial(_search, file, judge.name, min(starts, 2))
        tried = try_sizes(sizes, file.bounds, search, file.problem if judge.name == "mass" else None)
    passing = [own.best for own in tried if own.best]
    if not passing:
        raise InputError(f"{path}: no size passes: the last that was tried misses {tried[-1].reason}. Add other sizes.")
    best = min(passing, key=lambda own: own.objective)
    binding = tuple(text for text in best.binding if text.rpartition("bound of ")[2] not in sizes[0])
    listed = [
        {"parameters": sizes[own.size], "objective": own.best and own.best.objective, "misses": own.reason or None}
        for own in tried
    ]
    return replace(best, binding=binding), [catalogue_table(file, sizes, tried, judge)], {"catalogue": listed}


def _optimum(file: CaseFile, objective: str, starts: int) -> Best:
    from zjax.report.progress import progress_bar

    with located(str(file.path)), progress_bar("Starts", starts) as advance:
        best = _search(file, objective, starts, file.bounds, advance)
    if not file.clearance and any("clearance" in constraint for constraint in best.binding):
        warnings.warn(
            "in the best layout conductors touch. Give a --clearance to leave room for insulation.",
            InputWarning,
            stacklevel=1,
        )
    return best


def _saving(file: CaseFile, output: Path | None) -> AbstractContextManager[None]:
    def write(path: Path) -> None:
        from zjax.files.cases.writer import write_case

        write_case(file, path)

    return saving((output, write))
