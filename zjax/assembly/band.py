"""The ports' impedance at every frequency at once, from block Lanczos steps on the eddy currents.

A current is a vector of the ports' currents, each spread as at DC, then the eddy currents in coordinates in which
their resistance is the identity. R and L are free of frequency, so one Krylov space serves the whole band.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from zjax.numerics.arrays import AnyArray, namespace, squared
from zjax.numerics.modes import Modes
from zjax.stages import reached

Inductance = Callable[[AnyArray], AnyArray]  # from currents (p + n, k) to the flux that each coordinate links

_PROBES = 7  # frequencies at which convergence is judged
_STEPS_GROW = 1.08  # between two checks
_CHEAP_CHECK = 200  # directions, up to which a check costs far less than a step
EXHAUSTED = 1e-11  # of the longest time constant: a direction that is only rounding
_MOST_BYTES = 1_400_000_000  # of the basis
# Of the basis, by the numbers in a block. One so large that it is rounded is never exhausted.
_PRECISIONS = ((2_000_000, np.float16), (200_000, np.float32), (0, np.float64))
_NUMBERS_WIDENED = 20_000_000  # at once, from half precision


class Band(NamedTuple):
    """Z = R + jωL + ω² Σ d dᵀ / (1 + jωτ), over the modes of the eddy currents."""

    resistance: AnyArray  # (p, p) at DC
    inductance: AnyArray  # (p, p) at DC
    modes: Modes  # their shapes are in terms of the basis
    drive: AnyArray  # (modes, p)

    def resistance_and_inductance(self, omega: AnyArray) -> tuple[AnyArray, AnyArray]:
        """Each (F, p, p). L is X / ω, and holds at DC too."""
        lag = omega[:, None] * self.modes.times
        weight = omega[:, None] ** 2 / (1 + lag**2)
        residues = (self.drive[:, :, None] * self.drive[:, None]).reshape(len(self.drive), self.resistance.size)
        shape = (len(omega), *self.resistance.shape)
        return (
            self.resistance + (weight @ residues).reshape(shape),
            self.inductance - ((weight * self.modes.times) @ residues).reshape(shape),
        )

    def currents(self, basis: AnyArray, omega: AnyArray, ports: AnyArray) -> AnyArray:
        """The whole current (p + n, k) for each column of port currents (p, k), at its own `omega` (k,)."""
        return self.expanded(basis, self.modal(omega, ports).view(float)).view(complex)

    def modal(self, omega: np.ndarray, ports: np.ndarray) -> np.ndarray:
        """The same as (p + modes, k)."""
        eddies = -1j * omega * self.modes.gains(omega).T * (self.drive @ ports)
        return np.ascontiguousarray(np.concatenate([ports, eddies]))

    def expanded(self, basis: np.ndarray, modal: np.ndarray) -> np.ndarray:
        """Whole currents from real modal ones."""
        ports, eddies = np.split(modal, [len(self.resistance)])
        return np.ascontiguousarray(np.concatenate([ports, _combined(basis, self.modes.shapes @ eddies)]))

    def parts_of_currents(self, basis: AnyArray, omega: AnyArray) -> AnyArray:
        """(p + n, 2 p): for 1 A in each port at one `omega`, the real part, and then the imaginary part over ω."""
        xp, count, times = namespace(self, omega), len(self.resistance), self.modes.times[:, None]
        behind = -self.drive / (1 + (omega * times) ** 2)
        eddies = _combined(basis, self.modes.shapes @ xp.concatenate([omega**2 * times * behind, behind], 1))
        return xp.concatenate([np.eye(count, 2 * count), eddies])


class Reduction(NamedTuple):
    band: Band
    basis: AnyArray  # (size, n)
    steps: int
    unsettled: AnyArray  # the relative error that more steps would remove


def relative_change(new: AnyArray, old: AnyArray) -> AnyArray:
    """(F,) the greatest change in matrices (F, p, p), each entry against the geometric mean of its two diagonals."""
    xp = namespace(new, old)
    scale = xp.sqrt(abs(xp.diagonal(new, axis1=-2, axis2=-1)))
    return (abs(new - old) / (scale[..., :, None] * scale[..., None, :])).max((-2, -1))


def unsettled_error(band: Band, residual: AnyArray, top: AnyArray) -> AnyArray:
    """Of R and of L, relative, up to the angular frequency `top`.

    `residual` is such that its product with the last weights of the basis is what the inductance takes out of it.
    Z is stationary, so the square of the currents' residual bounds its error. Where the time constants lie dense,
    the error is less by √(1 + 4ωβ), with β the coupling to the next step; half of that term is counted on.
    """
    xp, probes = namespace(band, top), top * np.logspace(-3, 0, _PROBES)
    weights = (band.modes.shapes[-residual.shape[1] :] * band.modes.gains(probes)[:, None]) @ band.drive
    left = squared(residual @ weights).sum(1)
    coupling = xp.sqrt(left / (squared(weights).sum(1) + 1e-300))
    bound = probes[:, None] ** 3 * left / xp.sqrt(1 + 2 * probes[:, None] * coupling)
    resistance, inductance = (xp.diagonal(part, axis1=1, axis2=2) for part in band.resistance_and_inductance(probes))
    return xp.maximum(probes[:, None] * bound / resistance, bound / abs(inductance)).max()


def reduce_band(resistance: np.ndarray, inductance: Inductance, eddies: int, top: float, settled: float) -> Reduction:
    """Steps until R and L are within the share `settled`, up to the angular frequency `top`."""
    count = len(resistance)
    linked = inductance(np.eye(count + eddies, count))
    at_dc, drive = (linked[:count] + linked[:count].T) / 2, linked[count:]
    precision = np.dtype(next(kind for least, kind in _PRECISIONS if count * eddies >= least))
    room = min(max(_MOST_BYTES // precision.itemsize // max(eddies, 1), count), eddies + count)
    basis, projected = np.empty((room, eddies), precision), np.zeros((0, 0))  # pages are taken only as they are filled
    band = Band(resistance, at_dc, Modes(np.zeros(0), projected), np.zeros((0, count)))
    slowest = (np.diag(at_dc) / np.diag(resistance)).max()
    block = _directions(drive.T / np.sqrt(np.diag(resistance))[:, None], EXHAUSTED * slowest)
    steps, size, change, started = 0, 0, 0.0, block @ drive
    recent = np.zeros((0, eddies), np.result_type(precision, np.float32))
    while len(block) and size + len(block) <= room:
        wanted = 1 if size < _CHEAP_CHECK else max(round(steps * (_STEPS_GROW - 1)), 1)
        more = min(wanted, (room - size) // len(block))
        projected = np.pad(projected[:size, :size], (0, more * len(block)))
        for _ in range(more):
            new = slice(size, size := size + len(block))
            basis[new], recent = block, np.concatenate([recent[-count:], block.astype(recent.dtype)])
            applied = inductance(np.concatenate([np.zeros((count, len(block))), block.T]))[count:].T.astype(
                recent.dtype
            )
            projected[new, size - len(recent) : size] = shares = applied @ recent.T
            applied -= shares @ recent
            # This mends only rounding. Without it a few more steps are needed, but rounded rows would do harm.
            known = recent if precision == np.float16 else basis[:size]
            applied -= (applied @ known.T) @ known
            block, steps = _directions(_directions(applied.astype(float), EXHAUSTED * slowest), 0.5), steps + 1
            if not len(block):
                break
        modes = Modes(*np.linalg.eigh(projected[:size, :size]))
        band = Band(resistance, at_dc, modes, modes.shapes[: len(started)].T @ started)
        change = unsettled_error(band, block @ applied.T, top)
        if change <= settled:
            break
        remark = f", settled to {100 * change:.2g} % where {100 * settled:.2g} % is wanted"
        reached(f"step {steps}{remark if change < 0.99 else ''}")
    return Reduction(band, basis[:size], steps, float(change))


def _combined(basis: AnyArray, weights: AnyArray) -> AnyArray:
    if basis.dtype != np.float16:
        return basis.T @ weights.astype(basis.dtype)
    step = max(_NUMBERS_WIDENED // basis.shape[1], 1)
    pieces = [slice(start, start + step) for start in range(0, len(basis), step)]
    return sum(basis[rows].astype(np.float32).T @ weights[rows].astype(np.float32) for rows in pieces)


def _directions(rows: np.ndarray, least: float) -> np.ndarray:
    """Orthonormal rows that span `rows`, but for directions shorter than `least`."""
    squares, mixtures = np.linalg.eigh(rows @ rows.T)
    kept = squares > max(least**2, 1e-14 * squares.max(initial=0))
    return (mixtures[:, kept] / np.sqrt(squares[kept])).T @ rows
