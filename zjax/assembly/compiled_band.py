"""The Lanczos steps of `zjax.assembly.band` under JAX, where their number is fixed beforehand."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from zjax.assembly.band import EXHAUSTED, Band, Inductance, Reduction, unsettled_error
from zjax.numerics.linalg import fixed_eigh
from zjax.numerics.modes import Modes


def reduce_in_steps(resistance: Array, inductance: Inductance, eddies: int, top: Array, steps: int) -> Reduction:
    count = len(resistance)
    size, scale = count * steps, jnp.sqrt(jnp.diag(resistance))

    def step(k: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
        """Step 0 applies the inductance to the ports' own currents, so that it is compiled only once."""
        basis, projected, block, linked, _ = state
        applied = inductance(jnp.concatenate([(k == 0) * np.eye(count), block.T]))
        linked = jnp.where(k == 0, applied, linked)
        basis = jax.lax.dynamic_update_slice_in_dim(basis, block, count * k, 0)
        shares = applied[count:].T @ basis.T
        left = (applied[count:].T - shares @ basis) / jnp.where(k == 0, scale[:, None], 1)
        left = left - (left @ basis.T) @ basis
        block = _directions(left, EXHAUSTED * (jnp.diag(linked) / scale**2).max())
        return (
            basis,
            jax.lax.dynamic_update_slice_in_dim(projected, shares, count * k, 0),
            _directions(block, 0.5),
            linked,
            block @ left.T,
        )

    shapes = [
        (count + size, eddies),
        (count + size, count + size),
        (count, eddies),
        (count + eddies, count),
        (count, count),
    ]
    basis, projected, _, linked, residual = jax.lax.fori_loop(0, steps + 1, step, tuple(map(jnp.zeros, shapes)))
    basis, lower = basis[count:], jnp.tril(projected[count:, count:])
    projected, drive = lower + jnp.tril(lower, -1).T, basis @ linked[count:]
    modes = Modes(*fixed_eigh(projected))
    band = Band(resistance, (linked[:count] + linked[:count].T) / 2, modes, modes.shapes.T @ drive)
    return Reduction(band, basis, steps, unsettled_error(band, residual, top))


def _directions(rows: Array, least: Array | float) -> Array:
    """Orthonormal rows that span `rows`, with zeros for directions shorter than `least`."""
    if not rows.size:
        return rows
    squares, mixtures = fixed_eigh(rows @ rows.T)
    kept = squares > jnp.maximum(least**2, 1e-14 * squares.max())
    return (mixtures * kept / jnp.sqrt(jnp.where(kept, squares, 1))).T @ rows
