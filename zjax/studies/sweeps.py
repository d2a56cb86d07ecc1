"""Runs a sweep with its progress bar and checkpoint, for both the command and Python."""

import os
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from zjax.design.family import Swept
from zjax.design.sweeps import Grid, run_sweep
from zjax.errors import InputError
from zjax.files.exchange.sweeps import Checkpoint, write_sweep
from zjax.notebook import as_tables
from zjax.report.progress import progress_bar


@dataclass(frozen=True, eq=False)
class Sweep:
    """What `zjax.sweep` gives: arrays with a leading axis of cases, which `reshape(shape)` turns into the grid.

    `parameters` holds each name's values, with the last name changing fastest. `frequency` is in Hz, or None if it is
    a parameter. `results` holds `status`, `error_estimate`, `objective`, whatever was kept, and a busduct's
    `loop_impedance`, an assembly's `port_impedance` or an electrode's `impedance`. A kept field has the solver's shape
    after the axis of cases.

    >>> from zjax.grounding import Electrode, Soil
    >>> def rod(length):
    ...     return Electrode.rod(length, radius=0.007), Soil(100)
    >>> swept = zjax.sweep(rod, {"length": [0, 3]}, [0, 50])
    >>> swept.results["impedance"].shape, swept.objective.round().tolist()  # 34.2 Ω by Dwight's formula
    ((2, 2), [nan, 34.0])
    >>> swept.save("rods.csv")
    """

    parameters: dict[str, np.ndarray]
    shape: tuple[int, ...]
    frequency: np.ndarray | None
    results: dict[str, np.ndarray]
    objective_name: str
    objective_unit: str

    @property
    def objective(self) -> np.ndarray:
        """The objective of each case, in `objective_unit`; NaN where the status is not OK."""
        if "objective" not in self.results:
            raise InputError(
                "this sweep has no objective, since its busduct has no one impedance. Name one, such as loss."
            )
        return self.results["objective"]

    @property
    def status(self) -> np.ndarray:
        """A `zjax.Status` for each case."""
        return self.results["status"]

    @property
    def error_estimate(self) -> np.ndarray:
        """The estimated relative error of each case, at its worst frequency."""
        return self.results["error_estimate"]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the parameters and results in SI units, as CSV with a row a case, or as NPZ, by the suffix."""
        write_sweep(Path(path), self.parameters, self.frequency, self.results)

    def plot(self, path: str | os.PathLike[str], *, units: Mapping[str, str] | None = None) -> None:
        """Draws the objective to PNG, SVG or PDF. `units` names the parameters' SI units, as in {"gap": "m"}."""
        from zjax.report.figures import save_figure
        from zjax.report.sweep_plot import sweep_figure

        units = {**(units or {}), self.objective_name: self.objective_unit}
        save_figure(sweep_figure(self.parameters, self.shape, self.objective, self.objective_name, units), Path(path))

    _repr_html_ = as_tables("study_results.sweep_tables")


def checkpoint_in(folder: Path) -> Checkpoint:
    return Checkpoint(folder, writes="jax" not in sys.modules or sys.modules["jax"].process_index() == 0)


def finish_sweep(
    family: Swept,
    grid: Grid,
    status: np.ndarray,
    frequency: np.ndarray | None,
    store: Checkpoint | None,
    progress: bool,
) -> Sweep:
    with ExitStack() as stack:
        if store is not None:
            stack.callback(store.flush)
        results = run_sweep(
            family, grid, status, store, stack.enter_context(progress_bar("Layouts", grid.count, progress))
        )
    parameters = dict(zip(grid.names, grid.rows(np.arange(grid.count)).T, strict=True))
    return Sweep(parameters, grid.shape, frequency, results, *(family.judge or ("objective", ""))[:2])
