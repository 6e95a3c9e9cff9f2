"""Scaling by powers of two, so that units do not matter. Nothing is rounded, unless an E is divided out."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from .._linalg.dense import Array
from .._linalg.errors import RangeError
from .._linalg.thresholds import DUST, EVEN, MOST_ENTRIES, STILL_DUST
from .dust import without_dust
from .exponents import FEEDTHROUGH_LIMIT, equivalence_exponents, similarity_exponents, times_powers_of_two
from .pencil import SystemPencil


@dataclass(frozen=True, eq=False)
class Scaling:
    """`pencil` at s / frequency is diag(rows) L(s) diag(columns), with entries of size 1 or less outside D."""

    pencil: SystemPencil
    rows: Array
    columns: Array
    frequency: float
    dusty: bool = False  # whether the smallest entries were taken for rounding, and had no say
    other_frequencies: tuple[float, ...] = ()  # if they may have misled it: where s would be near 1 without them
    equations: Array | None = None  # the order into which the rows of L(s) were put first, if not their own


def balance(
    pencil: SystemPencil, frequency_at_top: bool = True, *, discrete: bool = False, fit: bool = True
) -> Scaling:
    """Scale states, signals and the frequency. A standard pencil stays standard.

    The unit of frequency is that of the fastest dynamics, or else a mean of all. D has no say in the scaling, except
    for signals that touch nothing else: it has no bearing on which modes are hidden. Without the least-squares `fit`,
    states keep the caller's units unless their norms are out of balance.
    """
    scaling = _guided(pencil, pencil, frequency_at_top, discrete, fit)
    if (clean := without_dust(pencil, DUST)) is None:
        return scaling
    # Tiny entries that come from units fit in with the others. Dust drags them apart, and is itself blown up to data.
    other = _guided(pencil, clean, frequency_at_top, discrete, fit)
    (data, dust), (everything, _) = _sizes(other.pencil, clean), _sizes(scaling.pencil, pencil)
    if dust.max(initial=0) <= STILL_DUST and (not fit or _spread(data) < EVEN * _spread(everything)):
        return replace(other, dusty=True)
    if _spread(everything) * EVEN**2 > 1:
        return replace(scaling, other_frequencies=(1.37 * other.frequency / scaling.frequency,))
    return scaling


def well_scaled(pencil: SystemPencil, *, discrete: bool = False) -> SystemPencil:
    """The same system in coordinates that others can compute with. For every realization whose states we choose."""
    rows, columns = state_factors(balance(pencil, discrete=discrete))
    return rescaled(pencil, np.append(rows, np.ones(pencil.shape[0])), np.append(columns, np.ones(pencil.shape[1])))


def state_factors(scaling: Scaling) -> tuple[Array, Array]:
    """The factors for the equations and the states alone. Signals and time keep their units; B and C share the gain."""
    n = scaling.pencil.order
    share = even_share(scaling.pencil, scaling.rows[n:], scaling.columns[n:], scaling.frequency)
    return scaling.rows[:n] * (scaling.frequency / share), scaling.columns[:n] * share


def even_share(scaled: SystemPencil, outputs: Array, inputs: Array, frequency: float) -> float:
    """The unit for all states that makes B as large as C, once these factors of the signals and of time are undone."""
    n = scaled.order
    B, C = (np.abs(M).max(axis=0, initial=0) for M in (scaled.L0[:n, n:], scaled.L0[n:, :n].T))
    if not (B.any() and C.any()):
        return 1.0
    B, C = ((np.frexp(size)[1] - np.frexp(unit)[1])[size > 0].max() for size, unit in ((B, inputs), (C, outputs)))
    return 2.0 ** int((B + math.frexp(frequency)[1] - C) // 2)


def rescaled(pencil: SystemPencil, rows: Array, columns: Array, frequency: float = 1.0) -> SystemPencil:
    """diag(rows) L(frequency s) diag(columns), for factors that keep a standard pencil standard."""
    L1 = pencil.L1 if pencil.is_standard else pencil.L1 * (rows * frequency)[:, None] * columns
    return pencil.of_same_kind(pencil.L0 * rows[:, None] * columns, L1, pencil.order)


def balance_as_standard(pencil: SystemPencil, *, discrete: bool, fit: bool = True) -> Scaling | None:
    """The scaling that makes E the identity, if E has one entry in each row and column, as lumped masses give it.

    The division rounds each entry once. In return states and equations are scaled alike, which keeps chains even.
    """
    n, E = pencil.order, pencil.A1
    if pencil.is_standard or not pencil.is_descriptor or np.count_nonzero(E) != n:
        return None
    if not (E.any(axis=0).all() and E.any(axis=1).all()):
        return None
    equations = np.append(np.abs(E).argmax(axis=0), np.arange(n, len(pencil.L0)))
    divisors = np.append(E[equations[:n], np.arange(n)], np.ones(pencil.shape[0]))
    L1 = (pencil.L1[equations] != 0).astype(E.dtype)
    try:
        with np.errstate(over="raise", under="raise"):
            L0 = pencil.L0[equations] / divisors[:, None]
        scaling = balance(SystemPencil(L0, L1, n), discrete=discrete, fit=fit)
        with np.errstate(over="raise", under="raise"):
            return replace(scaling, rows=scaling.rows / divisors, equations=equations)
    except (FloatingPointError, RangeError):
        return None


def balance_whole(pencil: SystemPencil) -> Scaling:
    """A scaling in which D has a say. It settles the unit of frequency where A, B and C leave that open."""
    scaling = balance(SystemPencil(pencil.L0, pencil.L1, 0), frequency_at_top=False)
    return replace(scaling, pencil=replace(scaling.pencil, order=pencil.order))


def balance_matrices(L0: Array, L1: Array, frequency_at_top: bool = True) -> tuple[Array, Array, float]:
    """Powers of two r, c and f that give the rows and columns of diag(r) (f s L1 - L0) diag(c) norms near 1."""
    scaling = balance(SystemPencil(L0, L1, 0), frequency_at_top)
    return scaling.rows, scaling.columns, scaling.frequency


def _guided(pencil: SystemPencil, guide: SystemPencil, frequency_at_top: bool, discrete: bool, fit: bool) -> Scaling:
    """The pencil, scaled as suits the guide."""
    n = pencil.order
    if standard := bool(n) and pencil.is_standard:
        fit = fit and (discrete or not (guide.is_dense and _is_level(np.abs(guide.L0), n)))
        try:
            rows, columns, frequency = similarity_exponents(guide, discrete, fit)
        except RangeError:
            # A long chain of weak links can need factors beyond double precision; milder ones will have to do.
            rows, columns, frequency = similarity_exponents(guide, discrete, False)
    else:
        sizes = [np.abs(L) for L in (guide.L0, guide.L1)]
        if n:
            idle = ~(sizes[0][n:, :n] + sizes[1][n:, :n]).any(axis=1, keepdims=True)
            idle = idle | ~(sizes[0][:n, n:] + sizes[1][:n, n:]).any(axis=0)
            for size in sizes:
                size[n:, n:] *= idle
        if n and frequency_at_top and guide.is_descriptor and guide.is_dense and guide.A1.all():
            fit = fit and not (_is_level(sizes[0], n) and _is_level(sizes[1][:n, :n], n))
        rows, columns, frequency = equivalence_exponents(sizes[0], sizes[1], frequency_at_top, fit, discrete)
    for D, unit in ((pencil.D0, 0), (pencil.D1, frequency)):
        if D.any():
            largest = np.where(D != 0, np.frexp(np.abs(D))[1] + columns[n:] + unit, -np.inf).max(axis=1)
            rows[n:] = np.minimum(rows[n:], FEEDTHROUGH_LIMIT - largest)
    L1 = pencil.L1 if standard else times_powers_of_two(pencil.L1, rows + frequency, columns)
    scaled = pencil.of_same_kind(times_powers_of_two(pencil.L0, rows, columns), L1, n)
    return Scaling(scaled, np.exp2(rows), np.exp2(columns), 2.0**frequency)


def _is_level(size: Array, n: int) -> bool:
    """Whether most entries of each row and column are near the largest, D apart. Balancing alone then does."""
    large = size > EVEN * max(size[:n].max(), size[:, :n].max())
    return bool(min(large[:, :n].sum(axis=1).min(), large[:n].sum(axis=0).min()) > MOST_ENTRIES * n)


def _sizes(scaled: SystemPencil, guide: SystemPencil) -> tuple[Array, Array]:
    """The sizes of the entries that the guide has too, and of the others."""
    size, shared = np.abs([scaled.L0, scaled.L1]), np.array([guide.L0, guide.L1]) != 0
    return size[shared], size[~shared]


def _spread(sizes: Array) -> float:
    with np.errstate(over="ignore", divide="ignore"):
        return float(sizes.max(initial=1) / sizes.min(initial=1))
