"""Types and weights that the forecast's steps share."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]


def fading(ages: NDArray[Any], half_life: float) -> Floats:
    return np.asarray(np.exp2(-ages / half_life, dtype=np.float32))


@cache
def distances(count: int) -> Floats:
    """[i, j] is i - j."""
    steps = np.arange(count, dtype=np.float32)
    return steps[:, None] - steps


def neighbours(count: int, width: float | Floats) -> Floats:
    """Row i averages the places around i. There is one width for all rows, or one for each."""
    bell = np.exp(-0.5 * (distances(count) / np.reshape(width, (-1, 1))) ** 2)
    # Weights too small for a float32's full precision make every product with them slow.
    bell = np.where(bell > 1e-6, bell, 0)
    return np.asarray(bell / bell.sum(1, keepdims=True), dtype=np.float32)


def mean_where(values: Floats, weights: NDArray[Any], axis: int | tuple[int, ...]) -> Floats:
    """A weighted mean that keeps its axes, and is 0 where nothing has weight."""
    total = np.maximum(weights.sum(axis, keepdims=True, dtype=values.dtype), 1e-20)
    return np.asarray((values * weights).sum(axis, keepdims=True) / total)


def solve_ridge(gram: Floats, moments: Floats, penalties: Floats) -> Floats:
    """Solves stacks of normal equations: [..., terms, terms], [..., terms, targets] and [..., terms]."""
    penalised = gram.astype(np.float64)
    diagonal = np.arange(gram.shape[-1])
    penalised[..., diagonal, diagonal] += penalties
    return np.linalg.solve(penalised, moments)
