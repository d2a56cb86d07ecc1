"""`zjax sweep`."""

from __future__ import annotations

import math
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from zjax import limits
from zjax.cli.assemblies import open_for_study
from zjax.cli.cases import MinimizeOption, SetOption, ToleranceOption, quantity, say_if_unrated, split_setting
from zjax.cli.common import (
    CaseArgument,
    DeviceOption,
    FrequencyOption,
    JsonOption,
    configure_jax,
    print_json,
    start_jax,
)
from zjax.cli.hosts import handling, joined
from zjax.cli.messages import say, say_warnings
from zjax.cli.saving import saving
from zjax.errors import InputError
from zjax.files.cases.document import located
from zjax.files.cases.parameters import parameter_named
from zjax.files.values.units import Kind
from zjax.report.tables import print_tables

if TYPE_CHECKING:
    import numpy as np

    from zjax.design.assembly_family import AssemblyFamily
    from zjax.design.busduct_family import BusductFamily
    from zjax.design.electrode_family import ElectrodeFamily
    from zjax.design.sweeps import Grid
    from zjax.files.cases.assembly import AssemblyFile
    from zjax.files.cases.busduct import CaseFile
    from zjax.files.cases.electrode import ElectrodeFile
    from zjax.files.exchange.sweeps import Checkpoint
    from zjax.report.sweep_columns import Legend


def sweep(
    case: CaseArgument,
    vary: Annotated[list[str], typer.Option(help="As in gap=5mm:60mm:1000, or gap=5mm,8mm,12mm. Several make a grid.")],
    settings: SetOption = None,
    frequency: FrequencyOption = None,
    tolerance: ToleranceOption = None,
    minimize: MinimizeOption = None,
    keep: Annotated[
        list[str] | None, typer.Option(help="A further result, such as loss or force. May be repeated.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="CSV or NPZ for programs. If interrupted, the same command resumes."),
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the objective to PNG, SVG or PDF.")] = None,
    device: DeviceOption = None,
    coordinator: Annotated[
        str | None, typer.Option(help="ADDRESS:PORT of host 0, to share the work among hosts.")
    ] = None,
    hosts: Annotated[int, typer.Option(min=1, help="How many hosts share it.")] = 1,
    host_index: Annotated[int, typer.Option(min=0, help="Which of them this is. Host 0 writes the results.")] = 0,
    listen: Annotated[
        str | None, typer.Option(help="This host's address, as the others reach it. By default, found from host 0's.")
    ] = None,
    as_json: JsonOption = False,
    table: Annotated[
        Path | None, typer.Option(help="Write a table for people, with names and units, as CSV or XLSX.")
    ] = None,
) -> None:
    """A batch of layouts over a grid of parameter values."""
    from zjax.files.exchange.sweeps import Checkpoint, check_named_table, check_sweep_path, write_named_table

    file = open_for_study(case, settings, frequency, tolerance)
    values, kinds = _varied(file, vary)
    if (coordinator is None) != (hosts == 1) or host_index >= hosts or (listen is not None and hosts == 1):
        raise InputError("to share a sweep, give --coordinator, --hosts above 1, and a --host-index under that.")
    if output and not host_index:
        check_sweep_path(output)
    if table and not host_index:
        check_named_table(table, math.prod(map(len, values.values())))
        if output and os.path.realpath(table) == os.path.realpath(output):
            raise InputError(f"{table}: is named by both --output and --table. Give each its own file.")
    if plot and not host_index:
        from zjax.report.figures import check_figure_path

        check_figure_path(plot)
    store = Checkpoint(Path(f"{output}.partial"), writes=not host_index) if output else None
    _use_every_core()
    with nullcontext() if coordinator is None else joined(coordinator, listen, hosts, host_index):
        start_jax(device)
        from zjax.design.family import FREQUENCY
        from zjax.design.sweeps import Grid
        from zjax.report.studies import result_table, shown_for, sweep_tables
        from zjax.report.sweep_columns import parameter_columns, result_columns, sweep_columns
        from zjax.studies.sweeps import finish_sweep

        frequencies = None if FREQUENCY in values and FREQUENCY not in file.parameters else file.frequency
        kept = [name.strip() for names in keep or [] for name in names.split(",")]
        with located(str(case)):
            grid = Grid(values, crossed=True)
        family, status = _family(file, grid, frequencies, minimize, kept)
        frequencies = family.frequency
        if plot and family.judge is None:
            raise InputError("--plot draws the objective, and this busduct has no one impedance. Add --minimize loss.")
        say_warnings()
        with _interruptible(store):
            done = finish_sweep(family, grid, status, frequencies, store, progress=True)
    if host_index:
        return
    if store and store.restored:
        say(f"Resumed with {store.restored:,} layouts already solved.")

    def write(path: Path) -> None:
        done.save(path)
        if store and path == output:  # a copy in the temporary folder may not last
            store.remove()

    def write_for_people(path: Path) -> None:
        columns = sweep_columns(done, kinds, legend)
        write_named_table(path, [own.heading() for own in columns], [own.values for own in columns])

    units, legend = {name: kind.value for name, kind in kinds.items()}, _legend(file, family)
    with saving((output, write), (table, write_for_people), (plot, lambda path: done.plot(path, units=units))):
        if as_json:
            fixed = {name: [value] * len(done.status) for name, value in file.values.items()}
            print_json(
                {
                    "frequency": done.frequency,
                    "shape": done.shape,
                    "parameters": fixed | done.parameters,
                    **done.results,
                }
            )
        else:
            objective = done.objective_name, done.objective_unit
            varied = parameter_columns(done.parameters, kinds, legend)
            print_tables(
                *sweep_tables(done.parameters, kinds, done.results, *objective, shown=shown_for(file)),
                *(result_table(varied, result_columns(done, name, legend)) for name in dict.fromkeys(kept)),
            )


def _legend(file: CaseFile | AssemblyFile | ElectrodeFile, family: Any) -> Legend:
    from zjax.files.cases.busduct import CaseFile
    from zjax.files.cases.electrode import ElectrodeFile
    from zjax.report.sweep_columns import Legend, assembly_legend, busduct_legend

    if isinstance(file, ElectrodeFile):
        return Legend({}, in_metres=True)
    return busduct_legend(family.problem) if isinstance(file, CaseFile) else assembly_legend(family.example)


def _family(
    file: CaseFile | AssemblyFile | ElectrodeFile,
    grid: Grid,
    frequency: np.ndarray | None,
    objective: str | None,
    keep: list[str],
) -> tuple[BusductFamily | AssemblyFamily | ElectrodeFamily, np.ndarray]:
    from zjax.files.cases.busduct import CaseFile
    from zjax.files.cases.electrode import ElectrodeFile

    if isinstance(file, ElectrodeFile):
        from zjax.cli.electrode_studies import electrodes_on_grid

        return electrodes_on_grid(file, grid, frequency, objective, keep)
    wanted = grid, frequency, objective, keep, file.tolerance
    if not isinstance(file, CaseFile):
        from zjax.design.assembly_family import assemblies_on_grid

        with located(str(file.path)):
            return assemblies_on_grid(file.build, *wanted)
    from zjax.busduct.checks import warn_of_doubts
    from zjax.design.busduct_family import BusductFamily
    from zjax.design.busducts import family_on_grid

    with located(str(file.path)):
        family, status = family_on_grid(file.problem, *wanted, broadcasts=True)
    warn_of_doubts(family.problem, family.wanted, f"{file.path}: ")
    if type(family) is BusductFamily:
        say_if_unrated(family.problem, "add --keep passes")
    return family, status


def _varied(
    file: CaseFile | AssemblyFile | ElectrodeFile, options: list[str]
) -> tuple[dict[str, Any], dict[str, Kind]]:
    import numpy as np

    values: dict[str, Any] = {}
    kinds = {}
    for option in options:
        name, text = split_setting(option, "--vary", "gap=5mm:60mm:1000")
        if name.casefold() == "frequency" and "frequency" not in map(str.casefold, file.parameters):
            name, kind = "frequency", Kind.FREQUENCY
        else:
            with located("--vary"):
                name = parameter_named(name, file.parameters)
            kind = file.parameters[name].kind
        if name in values or not (text.count(":") == 2 or ("," in text and ":" not in text)):
            raise InputError(
                f'--vary "{option}": give each parameter once, as START:STOP:COUNT or as a list, as in '
                "gap=5mm:60mm:1000 or gap=5mm,8mm,12mm."
            )
        others = math.prod(map(len, values.values()))
        if ":" in text:
            start, stop, count = _span(file, option, name, text, kind)
            limits.LAYOUTS.check(others * count, "--vary")
            values[name] = np.linspace(start, stop, count)
        else:
            limits.LAYOUTS.check(others * len(items := text.split(",")), "--vary")
            values[name] = np.unique([quantity(file, item, kind, f"--vary {name}") for item in items])
        kinds[name] = kind
    return values, kinds


def _span(
    file: CaseFile | AssemblyFile | ElectrodeFile, option: str, name: str, text: str, kind: Kind
) -> tuple[float, float, int]:
    parts = text.split(":")
    count = quantity(file, parts[2], Kind.NUMBER, f"--vary {name}, count")
    if count < 1 or count != int(count):
        raise InputError(f'--vary "{option}": the count must be a whole number of at least 1.')
    start, stop = (quantity(file, part, kind, f"--vary {name}") for part in parts[:2])
    return start, stop, int(count)


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which a job scheduler sends when time is up."""


@contextmanager
def _interruptible(store: Checkpoint | None) -> Iterator[None]:
    def terminate(*_: object) -> None:
        raise _Terminated

    try:
        with handling(signal.SIGTERM, terminate):
            yield
    except KeyboardInterrupt as stop:
        if store is None:
            say("Interrupted. With --output, a sweep keeps what it has finished.")
        elif os.path.exists(store.folder):
            say(f"Interrupted. What is finished is in {store.folder}: the same command resumes.")
        raise typer.Exit(128 + (signal.SIGTERM if isinstance(stop, _Terminated) else signal.SIGINT)) from None


def _use_every_core() -> None:
    is_fresh = "jax" not in sys.modules
    from zjax.numerics.threads import cores

    if is_fresh and "JAX_NUM_CPU_DEVICES" not in os.environ and "device_count" not in os.environ.get("XLA_FLAGS", ""):
        # JAX sees one CPU device, on which the factorisations of a batch would run in turn.
        configure_jax(jax_num_cpu_devices=min(cores(), 16))
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the devices already fill the cores
