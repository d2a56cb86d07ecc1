"""One assembly, solved at rising orders until two agree."""

import warnings
from typing import NamedTuple

import numpy as np

from zjax import limits
from zjax.assembly.band import Band, Reduction, reduce_band, relative_change
from zjax.assembly.checks import check_assembly, check_tolerance
from zjax.assembly.forces import forces
from zjax.assembly.model import Meshes, Model, Pencil, meshes_of
from zjax.assembly.parts import Assembly, Plate
from zjax.assembly.solution import CurrentMap, Solution
from zjax.assembly.stationary import nearby
from zjax.errors import AccuracyWarning, LimitError
from zjax.numerics.arrays import AnyArray
from zjax.numerics.threads import few_threads
from zjax.stages import stage
from zjax.status import Status

DEFAULT_TOLERANCE = 0.01
_ORDERS = (2, 3, 4, 5)
_ERROR_OVER_CHANGE = 0.3  # from one order to the next
_LEAST_ERRORS = {3: 1.5e-3, 4: 3e-4, 5: 5e-5}  # by order: errors of opposite sign can hide that much from the change
_FEW_SKIN_DEPTHS = 15.0
_SETTLED = 0.2  # of the tolerance, for the Lanczos steps
_FEW_FREQUENCIES, _SPANNED = 3, 1e-5  # beyond so few, the currents are cut down to all but this share


class Level(NamedTuple):
    """The solution at one order."""

    pencil: Pencil
    reduction: Reduction

    def modal(self, omega: np.ndarray, ports: np.ndarray) -> np.ndarray:
        """For the port currents (p,) at each `omega`, a column of real parts and one of imaginary parts."""
        return self.reduction.band.modal(omega, np.outer(ports, np.ones(len(omega)))).view(float)

    def flux(self, modal: np.ndarray) -> list[np.ndarray]:
        return self.pencil.flux(self.reduction.band.expanded(self.reduction.basis, modal))


class Answer(NamedTuple):
    assembly: Assembly
    frequency: np.ndarray
    level: Level
    error_estimate: np.ndarray

    def solution(self, with_loads: bool = True) -> Solution:
        """`with_loads` adds losses and forces, if the assembly has currents."""
        omega = 2 * np.pi * self.frequency
        loads = self._loads(omega) if with_loads and self.assembly.currents is not None else (None, None)
        values = self.level.reduction.band.resistance_and_inductance(omega)
        return solution_of(
            self.assembly, self.frequency, *values, self.error_estimate, np.full(len(omega), Status.OK), *loads
        )

    def nearby(self, assembly: Assembly) -> Solution:
        """For differences: right to first order in the change of the assembly, and far quicker than a solve."""
        values = nearby(*self.level, 2 * np.pi * self.frequency, assembly)
        return solution_of(
            assembly, self.frequency, *values, self.error_estimate, np.full(len(self.frequency), Status.OK)
        )

    def at(self, frequency: np.ndarray) -> "Answer":
        """The same at other frequencies, none of them above its own."""
        return self._replace(frequency=frequency, error_estimate=np.full(len(frequency), self.error_estimate.max()))

    def _loads(self, omega: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Both are quadratic in the currents, and a few of those span all frequencies."""
        placed, modal = self.level.pencil.placed, self.level.modal(omega, self.assembly.currents)
        ohms = np.pad(np.diag(self.level.pencil.resistance), (0, len(self.level.reduction.basis)), constant_values=1)
        _, weights, mixtures = np.linalg.svd(np.sqrt(ohms)[:, None] * modal, full_matrices=False)
        mixtures = (
            mixtures[weights >= _SPANNED * weights[0]] if len(omega) > _FEW_FREQUENCIES else np.eye(2 * len(omega))
        )
        flux = self.level.flux(modal @ mixtures.T)
        pairs = mixtures.reshape(len(mixtures), -1, 2)
        forms = placed.resistances(flux), forces(placed, flux)
        loss, force = (np.einsum("afi,...ab,bfi->f...", pairs, form, pairs, optimize=True) for form in forms)
        return np.maximum(loss, 0), force


def solution_of(
    assembly: Assembly,
    frequency: AnyArray,
    resistance: AnyArray,
    inductance: AnyArray,
    error_estimate: AnyArray,
    status: AnyArray,
    loss: AnyArray = None,
    force: AnyArray = None,
) -> Solution:
    impedance = resistance + 2j * np.pi * frequency[:, None, None] * inductance
    names = assembly.port_names, tuple(part.name for part in assembly.parts)
    return Solution(*names, frequency, impedance, inductance, loss, force, error_estimate, status)


def level_of(assembly: Assembly, meshes: Meshes, order: int, top_frequency: float, tolerance: float) -> Level:
    # The products are small, and the threads go to whole modes and blocks.
    with few_threads(0), stage(f"solving at order {order}"):
        model = Model(assembly, meshes, order)
        pencil, top = Pencil(model.unmoved), 2 * np.pi * top_frequency
        return Level(pencil, reduce_band(pencil.resistance, pencil.inductance, model.eddies, top, _SETTLED * tolerance))


def refined(assembly: Assembly, frequency: np.ndarray, tolerance: float = DEFAULT_TOLERANCE) -> Answer:
    """At the frequencies (F,), for an assembly of NumPy values. It warns if the tolerance is out of reach."""
    check_tolerance(tolerance)
    check_assembly(assembly, frequency)
    limits.RESULT_VALUES.check(len(frequency) * len(assembly.ports) ** 2)
    top = frequency.max()
    meshes = meshes_of(assembly, top, max(np.sqrt(0.003 / tolerance), 1))
    depth_factor = _depth_factor(assembly, meshes)
    # Only a share of the first order's error enters the estimate, so it may settle less.
    coarse, answer = level_of(assembly, meshes, _ORDERS[0], top, tolerance / _ERROR_OVER_CHANGE).reduction.band, None
    for order in _ORDERS[1:]:
        try:
            level = level_of(assembly, meshes, order, top, tolerance)
        except LimitError:
            if answer is None:
                raise
            break
        change = _change(level.reduction.band, coarse, 2 * np.pi * frequency)
        hidden = _LEAST_ERRORS[order] * depth_factor
        answer = Answer(assembly, frequency, level, _ERROR_OVER_CHANGE * change + level.reduction.unsettled + hidden)
        if answer.error_estimate.max() <= tolerance:
            return answer
        if level.reduction.unsettled > tolerance:  # its steps ran out of memory, and a higher order has room for fewer
            break
        coarse = level.reduction.band
    assert answer is not None
    worst = answer.error_estimate.argmax()
    warnings.warn(
        f"the estimated error is {100 * answer.error_estimate[worst]:.2g} % at {frequency[worst]:g} Hz, over the "
        f"tolerance of {100 * tolerance:g} %. Lower the top frequency, widen the narrowest gaps or leave out detail.",
        AccuracyWarning,
        stacklevel=3,
    )
    return answer


def _depth_factor(assembly: Assembly, meshes: Meshes) -> float:
    """Deep in the skin effect, what a plate's few profiles leave out changes unevenly from one order to the next."""
    rows = zip(assembly.parts, meshes.skin_depths, strict=True)
    depths = max((float(part.thickness / depth) for part, depth in rows if isinstance(part, Plate)), default=0.0)
    return float(np.clip(depths / _FEW_SKIN_DEPTHS, 1, 2))


def _change(fine: Band, coarse: Band, omega: np.ndarray) -> np.ndarray:
    """Lower frequencies count too, since at any one the two orders may agree by chance."""
    probes = np.outer([1, 0.6, 0.3], omega).ravel()
    pairs = zip(fine.resistance_and_inductance(probes), coarse.resistance_and_inductance(probes), strict=True)
    return np.reshape([relative_change(*pair) for pair in pairs], (-1, len(omega))).max(0)


def band_of(assembly: Assembly, top_frequency: float, tolerance: float = DEFAULT_TOLERANCE) -> Band:
    """The impedance from DC to the top frequency."""
    return refined(assembly, top_frequency * np.r_[0, np.logspace(-4, 0, 9)], tolerance).level.reduction.band


def maps_of(answer: Answer, frequency: float) -> list[CurrentMap]:
    """A map for each part, at the assembly's currents, or with 1 A in its first port if it has none."""
    assembly, level = answer.assembly, answer.level
    ports = np.eye(len(assembly.ports))[0] if assembly.currents is None else assembly.currents
    rows = zip(
        assembly.parts,
        level.pencil.placed.parts,
        level.flux(level.modal(np.array([2 * np.pi * frequency]), ports)),
        strict=True,
    )
    return [placed.current_map(part.name, flux @ [1, 1j]) for part, placed, flux in rows]
