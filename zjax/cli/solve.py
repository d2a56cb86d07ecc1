"""`zjax solve`."""

from typing import TYPE_CHECKING, Annotated

import typer

from zjax.cli.assemblies import CurrentOption, open_in_space
from zjax.cli.cases import (
    MinimizeOption,
    SetOption,
    ToleranceOption,
    open_case,
    print_results,
    quantity,
    say_if_unrated,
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
from zjax.errors import InputError
from zjax.files.values.units import Kind

if TYPE_CHECKING:
    from zjax.files.cases.busduct import CaseFile
    from zjax.report.assembly import SpatialCase


def solve(
    case: CaseArgument,
    settings: SetOption = None,
    frequency: FrequencyOption = None,
    tolerance: ToleranceOption = None,
    gradient: Annotated[bool, typer.Option("--gradient", help="Also give the objective's derivatives.")] = False,
    minimize: MinimizeOption = None,
    at: Annotated[
        list[str] | None, typer.Option(help="A point X:Y for the current and flux density. May be repeated.")
    ] = None,
    current: CurrentOption = None,
    device: DeviceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Impedances, currents, losses and forces of a busduct, of bars and plates in 3D, or of a FastHenry deck."""
    spatial, document = open_in_space(case, settings, frequency, tolerance, current)
    if spatial is not None:
        if at:
            raise InputError(f"--at: is for a busduct's cross-section, and {case} is in three dimensions. Remove it.")
        start_jax(device)
        say_if_on_cpu("one layout is solved")
        if gradient or minimize:
            from zjax.cli.assembly_studies import solve_with_objective

            return solve_with_objective(spatial, minimize or "impedance", gradient, as_json)
        return _solve_in_space(spatial, as_json)

    from zjax.design.objectives import objective_name
    from zjax.report import busduct as report
    from zjax.report import busduct_json, busduct_tables

    file = open_case(case, settings, frequency, tolerance, document)
    points = [_point(file, text) for text in at or []]
    start_jax(device)
    say_if_on_cpu("all but the gradient is solved" if gradient else "one layout is solved")
    solved = report.solve_case(file)
    say_if_unrated(solved.problem)
    objective = objective_name(minimize or "impedance", solved.problem) if minimize or gradient else "impedance"
    results, tables = busduct_json.as_json(solved, objective), []
    if gradient:
        from zjax.design.gradients import gradients

        slopes = gradients(file.problem, file.values, file.frequency[0], objective, file.tolerance)
        results |= {
            "gradient": slopes.parameters,
            "conductor_gradient": slopes.conductors,
            "frequency_gradient": slopes.frequency,
        }
        tables = busduct_tables.gradient_tables(solved, slopes, objective)
    if points:
        found, table = busduct_tables.probed(solved, points)
        results, tables = results | found, [*tables, table]
    if as_json:
        print_json(results)
    else:
        print_results(solved, after=tables)


def _solve_in_space(case: "SpatialCase", as_json: bool) -> None:
    from zjax.report import assembly as report
    from zjax.report.tables import print_tables

    solution = case.solve()
    if as_json:
        print_json(report.as_json(case, solution))
    else:
        print_tables(*report.all_tables(case, solution))


def _point(file: "CaseFile", text: str) -> complex:
    if text.count(":") != 1:
        raise InputError(f'--at "{text}": write X:Y, as in 0mm:300mm.')
    return complex(*(quantity(file, part, Kind.LENGTH, "--at") for part in text.split(":")))
