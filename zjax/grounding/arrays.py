"""Lets one formula serve the plan, in NumPy with nothing to compile, and the traced evaluation, in JAX."""

from typing import Any, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from zjax.concrete import concrete
from zjax.errors import InputError

Values: TypeAlias = Any  # a NumPy or a JAX array
Tree = TypeVar("Tree")


def is_traced(*trees: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(trees))


def namespace(*trees: Any) -> Any:
    return jnp if is_traced(*trees) else np


def real_array(name: str, value: Any) -> Values:
    try:
        if np.iscomplexobj(value) if isinstance(value, np.ndarray | jax.Array) else isinstance(value, str | None):
            raise TypeError
        return namespace(value).asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be real numbers in SI units, not {value!r:.80}.") from None


def known(tree: Tree) -> Tree:
    """The tree with NumPy leaves, for making a plan."""

    def value_of(leaf: Any) -> np.ndarray:
        value = concrete(leaf)
        if value is None:
            raise InputError(
                "The segments cannot be chosen under jit or vmap. Call zjax.grounding.plan outside, with typical "
                "values, and use the plan's methods inside."
            )
        return value

    return jax.tree.map(value_of, tree)


def dot(left: Values, right: Values) -> Values:
    return (left * right).sum(-1)


def norm(vector: Values) -> Values:
    return dot(vector, vector) ** 0.5


def padded(array: np.ndarray, size: int) -> np.ndarray:
    """The array with zeros appended along its first axis."""
    return np.concatenate([array, np.zeros((size - len(array), *array.shape[1:]), array.dtype)])


def power_of_two(count: float, least: int) -> int:
    """Sizes are rounded up so that similar problems share one compiled program."""
    return max(least, 1 << (int(np.ceil(count)) - 1).bit_length())
