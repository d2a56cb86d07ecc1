"""Earth electrodes for sweeps and searches. Each is solved on its own segments, so its wires may change in number."""

import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from zjax.design.family import FREQUENCY, Compiled, Judge, Objective, Rows, Slacks
from zjax.design.sites import Figures, Screen, Site, judge_for
from zjax.errors import AccuracyWarning, InputError, InputWarning, unknown
from zjax.grounding import Result
from zjax.grounding.arrays import known
from zjax.grounding.electrode import all_wires
from zjax.grounding.geometry.joints import find_joints
from zjax.grounding.models import evaluation
from zjax.grounding.models.prepared import Network
from zjax.grounding.planner import Options, Planner, check_tolerance, checked_frequency
from zjax.numerics.arrays import AnyArray
from zjax.numerics.concrete import require_finite
from zjax.status import Status

if TYPE_CHECKING:
    from zjax.design.optimum import Best
    from zjax.design.region import Box

Build = Callable[..., tuple[Any, ...]]  # the fields of a `Site`

_KEEPABLE = ("impedance", "segments", "length", "mass", "touch", "step", "surface_error", "margin", "passes")
_JUDGED = ("touch", "step", "surface_error", "margin", "passes")
_ROUGH_MARGIN, _FINE_MARGIN = 1.01, 1.5  # by how much an electrode may grow on frozen segments


class ElectrodeFamily:
    """A `Family`. With no `frequency`, the parameter of that name gives each case its own."""

    limits: Sequence[str] = ()

    def __init__(
        self,
        build: Build,
        names: list[str],
        frequency: np.ndarray | None,
        tolerance: float,
        *,
        objective: Objective | None = None,
        keep: Sequence[str] = (),
    ) -> None:
        check_tolerance(tolerance)
        for name in set(keep) - set(_KEEPABLE):
            raise InputError(unknown("result", name, _KEEPABLE))
        self._build, self.names, self.tolerance = build, names, tolerance
        self.frequency = None if frequency is None else checked_frequency(frequency)
        self._objective = objective or "impedance"
        self.judge: Judge | None = judge_for(self._objective)
        self.kept: Sequence[str] = list(dict.fromkeys(["impedance", *keep]))

    def _case(self, row: np.ndarray) -> tuple[Site, np.ndarray]:
        values = dict(zip(self.names, row.tolist(), strict=True))
        frequency = np.array([values.pop(FREQUENCY)]) if self.frequency is None else self.frequency
        site = Site(*self._build(**values))
        return site._replace(electrode=known(site.electrode), soil=known(site.soil)), frequency

    def _fault(self, row: np.ndarray) -> InputError | None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", InputWarning)  # it is given if the case is solved
            try:
                site, _ = self._case(row)
                find_joints(site.electrode, site.soil.thickness)
            except InputError as fault:
                return fault
        return None

    def checked_status(self, rows: np.ndarray) -> np.ndarray:
        """As `status`, but if every case has a fault, the first is raised. Verdicts are kept, if there are any."""
        if (status := self.status(rows)).all():
            raise InputError(f"no electrode is valid for these parameters. In the first, {self._fault(rows[0])}")
        site, _ = self._case(rows[status.argmin()])
        self.kept = list(dict.fromkeys([*self.kept, *(_JUDGED if site.fault else ())]))
        if self.judge and self.judge.unit == "V":
            self.kept = list(dict.fromkeys([*self.kept, "surface_error"]))
        return status

    def is_smooth(self, rows: np.ndarray) -> bool:
        """Whether only the impedance matters, by the default model. That is smooth on frozen segments."""
        site, _ = self._case(rows[self.checked_status(rows).argmin()])
        assert self.judge is not None
        return site.fault is None and not site.options and self.judge.unit in ("Ω", "")

    def status(self, rows: np.ndarray) -> np.ndarray:
        return np.array([Status.INVALID if self._fault(row) else Status.OK for row in rows], np.int8)

    def answer(self, row: np.ndarray) -> Figures:
        return Figures(*self._case(row), self.tolerance)

    def best(
        self,
        box: "Box",
        whole: Collection[str],
        starts: int,
        most: Mapping[str, float],
        advance: Callable[[], None] = lambda: None,
    ) -> "Best":
        """By a search that needs no smooth results. It keeps to the verdict's limits, and to the `most` of each."""
        from zjax.design.surrogate_search import Trial, least  # SciPy's interpolators are slow to load

        faults, screen, limited = [], Screen(), [(judge_for(name), value) for name, value in most.items()]
        for judge, value in limited:
            require_finite(f"the limit on {judge.name}", value, above=0)

        def margins(figures: Figures) -> dict[str, float]:
            own = {f"the limit on {judge.name}": 1 - float(judge.of(figures)) / value for judge, value in limited}
            return screen.margins(figures) | own

        def trial(row: np.ndarray) -> Trial | None:
            if fault := self._fault(row):
                faults.append(fault)
                return None
            figures = self.answer(row)
            assert self.judge is not None
            return Trial(float(self.judge.of(figures)), partial(margins, figures))

        with warnings.catch_warnings():  # the search's end is solved afresh, with the warnings that apply there
            warnings.simplefilter("ignore", AccuracyWarning)
            warnings.simplefilter("ignore", InputWarning)
            best = least(trial, box, whole, starts, advance)
        if best is None:
            raise InputError(f"no electrode is valid for these parameters. In the first, {faults[0]}")
        if not best.converged:
            message = "the search did not converge in its steps. Run it again from its result, within closer bounds."
            warnings.warn(message, AccuracyWarning, stacklevel=3)
        return best

    def frozen(self, row: np.ndarray, is_rough: bool) -> Callable[[np.ndarray], Figures]:
        (first, first_soil, *_), frequency = self._case(row)
        s, margin = 2j * np.pi * frequency, _ROUGH_MARGIN if is_rough else _FINE_MARGIN
        with warnings.catch_warnings():  # the search's end is solved afresh, with the warnings that apply there
            warnings.simplefilter("ignore", AccuracyWarning)
            warnings.simplefilter("ignore", InputWarning)
            planner = Planner(first, first_soil, frequency.max(), Options(), margin)
            network = planner.network(planner.division()) if is_rough else planner.converge(s, self.tolerance).prepared
        assert isinstance(network, Network)

        def on_these_segments(other: np.ndarray) -> Figures:
            site, _ = self._case(other)
            electrode, soil = site[:2]
            is_alike = electrode.start.shape == first.start.shape and (soil.thickness is None) == (
                first_soil.thickness is None
            )
            impedance = unestimated = np.full(s.shape, np.nan)
            if is_alike and network.holds(electrode, soil, s).all():
                impedance = evaluation.network_impedances(network, electrode, soil, s, 0.0)[0]
            result = Result(frequency, impedance, unestimated, planner.model, planner.images, network.mesh.size, s.size)
            return Figures(site, frequency, self.tolerance, result)

        return on_these_segments

    def plan_for_some(self, rows: Rows, pending: np.ndarray, at_any_cost: bool) -> tuple[np.ndarray, Compiled | None]:
        """None: a plan's error is estimated for one electrode only, and a sweep gives that of each."""
        return pending, None

    def plan_for_search(self, rows: np.ndarray, at_any_cost: bool) -> Compiled | None:
        return None

    def slacks(self, start: np.ndarray, samples: np.ndarray) -> Slacks:
        return Slacks(lambda rows: np.empty((len(rows), 0)), [], 1.0)

    def margins(self, result: Any) -> list[AnyArray]:
        return []

    def fingerprint(self, rows: np.ndarray) -> tuple[tuple[Any, ...], list[np.ndarray]]:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            cases = [self._case(row) for row in rows if not self._fault(row)]
        soils = [[repr(vars(soil)) for soil in (site.soil, *site.alternatives)] for site, _ in cases]
        others = [(site.fault, dict(site.options), site.unjudged) for site, _ in cases]
        judged = self._objective if isinstance(self._objective, str) else self._objective.__qualname__
        fields = [value for site, _ in cases for value in vars(all_wires(site.electrode)).values()]
        arrays = [*(value for value in fields if isinstance(value, np.ndarray)), *(own for _, own in cases)]
        return (soils, others, self.kept, self.tolerance, judged), arrays
