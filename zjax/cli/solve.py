"""`zjax solve`."""

from typing import Annotated

import typer

from zjax.cli.cases import MinimizeOption, SetOption, ToleranceOption, open_case, print_results
from zjax.cli.common import CaseArgument, DeviceOption, FrequencyOption, JsonOption, print_json, start_jax


def solve(
    case: CaseArgument,
    settings: SetOption = None,
    frequency: FrequencyOption = None,
    tolerance: ToleranceOption = None,
    gradient: Annotated[bool, typer.Option("--gradient", help="Also give the objective's derivatives.")] = False,
    minimize: MinimizeOption = None,
    device: DeviceOption = None,
    as_json: JsonOption = False,
) -> None:
    """Impedances, currents, losses and forces of a busduct."""
    from zjax.design.objectives import objective_name
    from zjax.report import busduct as report

    file = open_case(case, settings, frequency, tolerance)
    if gradient or device:
        start_jax(device)
    solved = report.solve_case(file)
    objective = objective_name(minimize or "impedance", solved.problem) if minimize or gradient else "impedance"
    results, tables = report.as_json(solved, objective), []
    if gradient:
        from zjax.design.gradients import gradients

        slopes = gradients(file.problem, file.values, file.frequency[0], objective, file.tolerance)
        results |= {
            "gradient": slopes.parameters,
            "conductor_gradient": slopes.conductors,
            "frequency_gradient": slopes.frequency,
        }
        tables = report.gradient_tables(solved, slopes, objective)
    if as_json:
        print_json(results)
    else:
        print_results(solved, after=tables)
