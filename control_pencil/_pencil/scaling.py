"""Scaling by powers of two, so that units do not matter. Nothing is rounded."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._linalg.dense import Array
from .._linalg.errors import RangeError
from .._linalg.thresholds import EVEN
from .exponents import (
    FEEDTHROUGH_LIMIT,
    cascade_exponents,
    equivalence_exponents,
    similarity_exponents,
    times_powers_of_two,
)
from .pencil import SystemPencil

# A large random matrix has a few tiny entries by chance; this share of each row and column must be even.
_MOST_ENTRIES = 0.9


@dataclass(frozen=True, eq=False)
class Scaling:
    """`pencil` at s / frequency is diag(rows) L(s) diag(columns), with entries of size 1 or less outside D."""

    pencil: SystemPencil
    rows: Array
    columns: Array
    frequency: float


def balance(
    pencil: SystemPencil,
    frequency_at_top: bool = True,
    *,
    discrete: bool = False,
    fit: bool = True,
    with_feedthrough: bool = False,
) -> Scaling:
    """Scale states, signals and the frequency. A standard pencil stays standard.

    The unit of frequency is that of the fastest dynamics, or else a mean of all. D has no say in the scaling, except
    for signals that touch nothing else: it has no bearing on which modes are hidden. Without the least-squares `fit`,
    states keep the caller's units unless their norms are out of balance. `with_feedthrough` scales the outputs down
    until D too has no entry above 1.
    """
    n = pencil.order
    if standard := bool(n) and pencil.is_standard:
        fit = fit and (discrete or not (pencil.is_dense and _is_level(np.abs(pencil.L0), n)))
        try:
            rows, columns, frequency = similarity_exponents(pencil, discrete, fit)
        except RangeError:
            # A long chain of weak links can need factors beyond double precision; milder ones will have to do.
            rows, columns, frequency = similarity_exponents(pencil, discrete, False)
    else:
        sizes = [np.abs(L) for L in (pencil.L0, pencil.L1)]
        if n:
            idle = ~(sizes[0][n:, :n] + sizes[1][n:, :n]).any(axis=1, keepdims=True)
            idle = idle | ~(sizes[0][:n, n:] + sizes[1][:n, n:]).any(axis=0)
            for size in sizes:
                size[n:, n:] *= idle
        if n and frequency_at_top and pencil.is_descriptor and pencil.is_dense and pencil.A1.all():
            fit = fit and not (_is_level(sizes[0], n) and _is_level(sizes[1][:n, :n], n))
        rows, columns, frequency = equivalence_exponents(sizes[0], sizes[1], frequency_at_top, fit, discrete)
        if pencil.is_descriptor and np.count_nonzero(pencil.A0) < _MOST_ENTRIES * n * n:
            _along_cascades(sizes, rows, columns, frequency, n)
    for D, unit in ((pencil.D0, 0), (pencil.D1, frequency)):
        if D.any():
            largest = np.where(D != 0, np.frexp(np.abs(D))[1] + columns[n:] + unit, -np.inf).max(axis=1)
            rows[n:] = np.minimum(rows[n:], (0 if with_feedthrough else FEEDTHROUGH_LIMIT) - largest)
    L1 = pencil.L1 if standard else times_powers_of_two(pencil.L1, rows + frequency, columns)
    scaled = pencil.of_same_kind(times_powers_of_two(pencil.L0, rows, columns), L1, n)
    return Scaling(scaled, np.exp2(rows), np.exp2(columns), 2.0**frequency)


def well_scaled(pencil: SystemPencil, *, discrete: bool = False, fit: bool = True) -> SystemPencil:
    """The same system in coordinates that others can compute with. For every realization whose states we choose.

    A computed one is not to be `fit`, since that would blow up the rounding that stands where zeros were meant.
    """
    rows, columns = state_factors(balance(pencil, discrete=discrete, fit=fit))
    return rescaled(pencil, np.append(rows, np.ones(pencil.shape[0])), np.append(columns, np.ones(pencil.shape[1])))


def state_factors(scaling: Scaling) -> tuple[Array, Array]:
    """The factors for the equations and the states alone. Signals and time keep their units; B and C share the gain."""
    n = scaling.pencil.order
    share = even_share(scaling.pencil, scaling.rows[n:], scaling.columns[n:], scaling.frequency)
    return scaling.rows[:n] * (scaling.frequency / share), scaling.columns[:n] * share


def even_share(scaled: SystemPencil, outputs: Array, inputs: Array, frequency: float) -> float:
    """The unit for all states that makes B as large as C, once these factors of the signals and of time are undone."""
    n = scaled.order
    B, C = inputs[scaled.L0[:n, n:].any(axis=0)].tolist(), outputs[scaled.L0[n:, :n].any(axis=1)].tolist()
    if not (B and C):
        return 1.0
    return 2.0 ** ((math.frexp(frequency)[1] - math.frexp(min(B))[1] + math.frexp(min(C))[1]) // 2)


def rescaled(pencil: SystemPencil, rows: Array, columns: Array, frequency: float = 1.0) -> SystemPencil:
    """diag(rows) L(frequency s) diag(columns), for factors that keep a standard pencil standard."""
    L1 = pencil.L1 if pencil.is_standard else pencil.L1 * (rows * frequency)[:, None] * columns
    return pencil.of_same_kind(pencil.L0 * rows[:, None] * columns, L1, pencil.order)


def balance_matrices(L0: Array, L1: Array) -> tuple[Array, Array, float]:
    """Powers of two r, c and f that give the rows and columns of diag(r) (f s L1 - L0) diag(c) norms near 1."""
    scaling = balance(SystemPencil(L0, L1, 0))
    return scaling.rows, scaling.columns, scaling.frequency


def _along_cascades(sizes: list[Array], rows: Array, columns: Array, frequency: float, n: int) -> None:
    """Add the `cascade_exponents` to those of the rows and columns, and give the signals their sizes back."""
    size = np.maximum(
        times_powers_of_two(sizes[0], rows, columns), times_powers_of_two(sizes[1], rows + frequency, columns)
    )
    more_rows, more_columns = cascade_exponents(size, n)
    rows[:n], columns[:n] = rows[:n] + more_rows, columns[:n] + more_columns
    for exponents, M, more in ((columns, size[:n, n:].T, more_rows), (rows, size[n:, :n], more_columns)):
        exponents[n:] += np.frexp(M.max(axis=1))[1] - np.frexp((M * np.exp2(more)).max(axis=1))[1]


def _is_level(size: Array, n: int) -> bool:
    """Whether most entries of each row and column are near the largest, D apart. Balancing alone then does."""
    large = size > EVEN * max(size[:n].max(), size[:, :n].max())
    large[n:, n:] = True
    return bool(large.all() or min(large[:, :n].sum(axis=1).min(), large[:n].sum(axis=0).min()) > _MOST_ENTRIES * n)
