"""The exponents of a scaling.

Least squares on the logarithms of the entries gives the same matrix from any units. It is easily led astray by a few
tiny entries, so a balancing of norms follows.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import linear_sum_assignment

from .._linalg.dense import LU, Array, matmul, neighbours, succeeded
from .._linalg.errors import RangeError
from .._linalg.thresholds import EVEN
from .pencil import SystemPencil

# Factors within 2^±1000 are normal numbers.
_LIMIT = 1000
# The scaled feedthrough stays below 2^200, so that its square is finite.
FEEDTHROUGH_LIMIT = 200
# Ties the exponents that the data leave free to zero, and moves the others by far less than one.
_TIE = 1e-9
# Entries of L1 count this many times those of L0: the rank of L1 is the first decision, and the most delicate.
_LEADING_WEIGHT = 16.0
# Norms are within a factor of two of each other after a handful of sweeps; more would only shrink triangular parts.
_SWEEPS = 6
# After a good fit no entry of A is this many times its fastest loop.
_INFLATED = 64.0


def similarity_factors(M: Array) -> Array:
    """Powers of two t that balance the rows of diag(t)^-1 M diag(t) against its columns."""
    if not M.size:
        return np.ones(0)
    *_, factors, info = lapack.dgebal(np.abs(M).T, scale=1, permute=0, overwrite_a=1)
    succeeded(info, "gebal")
    return 1 / factors


def times_powers_of_two(M: Array, rows: Array, columns: Array) -> Array:
    """M times 2 to the exponents of its rows and columns."""
    if 2 * np.abs(np.concatenate([rows, columns])).max(initial=0) < _LIMIT:
        factors = np.exp2(rows)[:, None] * np.exp2(columns)
        return np.multiply(M, factors, out=factors if M.dtype.kind != "c" else None)
    exponents = (rows[:, None] + columns).astype(np.int32)
    with np.errstate(over="ignore"):
        return (
            np.ldexp(M.real, exponents) + 1j * np.ldexp(M.imag, exponents)
            if M.dtype.kind == "c"
            else np.ldexp(M, exponents)
        )


def _logarithms(size: Array) -> tuple[Array, Array]:
    """Where `size` is not zero, as ones, and its binary logarithms there."""
    present = size > 0
    return present.astype(float), np.log2(size, out=np.zeros(size.shape), where=present)


def _top_exponent(size: Array) -> float:
    return float(math.frexp(size.max(initial=0))[1])


def similarity_exponents(pencil: SystemPencil, discrete: bool, fit: bool) -> tuple[Array, Array, float]:
    """The exponents for a standard pencil: one for each node of its signal flow graph."""
    n, (p, m) = pencil.order, pencil.shape
    graph = np.zeros((n + m + p, n + m + p))
    np.abs(pencil.L0[:n], out=graph[:n, : n + m])
    np.abs(pencil.C0, out=graph[n + m :, :n])
    diagonal = np.abs(pencil.A0.diagonal()).max()
    if discrete:
        # What a state does in one step is its distance from standing still.
        np.fill_diagonal(graph[:n, :n], np.abs(pencil.A0.diagonal() - 1))
    level, unit = _fitted_levels(graph, n) if fit else (np.zeros(len(graph)), _top_exponent(graph[:n, :n]))
    given, graph = graph, times_powers_of_two(graph, -level - unit, level)
    if fit and graph[:n, :n].max() > _INFLATED:
        # Entries that decay along a mesh, as in M^-1 K, tilt the fit too gently for any balancing to undo it.
        large = given >= EVEN * neighbours(given)
        other_level, other_unit = _fitted_levels(given * large, n)
        other = times_powers_of_two(given, -other_level - other_unit, other_level)
        if other[:n, :n].max() < graph[:n, :n].max():
            level, unit, graph = other_level, other_unit, other
    A, B, C = graph[:n, :n], graph[:n, n : n + m], graph[n + m :, :n]

    largest = A.max() or 1.0
    t = _closed_graph_factors(A / largest, B, C, largest if fit else 2.0**-_LIMIT)
    largest = (A * t / t[:, None] if t.min() < t.max() else A).max() or 1.0

    frequency = max(unit + math.frexp(largest)[1], math.frexp(diagonal)[1] if diagonal else -np.inf)
    states = level[:n] + np.log2(t)
    inputs = level[n : n + m] + (frequency - unit) - np.frexp((B / t[:, None]).max(axis=0))[1]
    outputs = -level[n + m :] - unit - np.frexp((C * t).max(axis=1))[1]
    rows, columns = np.concatenate([-states - frequency, outputs]), np.concatenate([states, inputs])
    return _within_range(rows, columns, frequency)


def _within_range(rows: Array, columns: Array, frequency: float) -> tuple[Array, Array, float]:
    """The same scaling with the common part shared out, so that each factor is a normal number if that can be."""
    if np.abs(np.concatenate([rows, columns])).max(initial=abs(frequency)) > _LIMIT / 2:
        common = np.concatenate([rows, -columns])
        shift = (common.max() + common.min()) // 2
        rows, columns = rows - shift, columns + shift
        if not max(np.abs(common - shift).max(), abs(frequency)) <= _LIMIT:
            raise RangeError("the model's entries span too wide a range for double precision; rescale it")
    return rows, columns, frequency


def _fitted_levels(graph: Array, n: int) -> tuple[Array, float]:
    """Exponents that bring each edge near the geometric mean of the rates of its two ends, and the top rate.

    A state's rate is that of its fastest loop of one or two edges, which no scaling changes. Fitting to the rates
    keeps a stiff model graded, with small entries among its slow states. Edges that share a node share its rate.
    """
    loops = np.sqrt(graph[:n, :n])
    rate = (loops * loops.T).max(axis=1)
    known = rate > 0
    known_logs = np.log2(rate[known])
    top = known_logs.max() if known_logs.size else 0.0
    half = np.full(len(graph), top / 2)
    if 0 < len(known_logs) < n:
        half[:n] = known_logs.mean() / 2
    half[:n][known] = known_logs / 2

    present, logs = _logarithms(graph)
    present.flat[:: len(graph) + 1] = logs.flat[:: len(graph) + 1] = 0
    incoming, outgoing = present.sum(axis=1), present.sum(axis=0)
    head, tail = half - np.log2(np.maximum(incoming, 1)) / 4, half - np.log2(np.maximum(outgoing, 1)) / 4
    excess_in = logs.sum(axis=1) - head * incoming - matmul(present, tail[:, None])[:, 0]
    excess_out = logs.sum(axis=0) - tail * outgoing - matmul(head[None], present)[0]
    normal = -present - present.T
    normal.flat[:: len(graph) + 1] = incoming + outgoing + _TIE
    if known_logs.size:
        return np.rint(LU(normal.T).solve(excess_in - excess_out)), float(round(top))
    # With no loop to give a rate, one common rate is fitted too.
    border = (incoming - outgoing)[:, None]
    normal = np.block([[normal, border], [border.T, incoming.sum() + _TIE**0.5]])
    solution = np.rint(LU(normal).solve(np.append(excess_in - excess_out, excess_in.sum())))
    return solution[:-1], float(solution[-1])


def equivalence_exponents(
    size0: Array, size1: Array, frequency_at_top: bool, fit: bool, discrete: bool
) -> tuple[Array, Array, float]:
    """The exponents for any pencil, from the magnitudes of its entries."""
    rows, columns, frequency = np.zeros(len(size0)), np.zeros(size0.shape[1]), 0.0
    if not size0.size:
        return rows, columns, frequency
    if fit:
        rows, columns, frequency = _fitted_exponents(size0, size1, _TIE**0.5)
        if discrete and frequency < 0:
            # In a smaller unit a delay line would roll off, stage by stage, before the unit circle is reached.
            rows, columns, frequency = _fitted_exponents(size0, size1, 1 / _TIE**2)
        size0, size1 = times_powers_of_two(size0, rows, columns), times_powers_of_two(size1, rows + frequency, columns)
    if frequency_at_top or not fit:
        dynamic = size0[size1.any(axis=1)][:, size1.any(axis=0)]
        shift = _top_exponent(dynamic) - _top_exponent(size1) if dynamic.any() else 0.0
        shift = max(shift, 0.0) if fit else shift
        size1, frequency = np.ldexp(size1, int(shift)) if shift else size1, frequency + shift
    common = _top_exponent(size1 if size1.any() else size0)
    size = np.maximum(size0, size1)
    np.square(np.minimum(np.ldexp(size, -int(common), out=size), 2.0**FEEDTHROUGH_LIMIT, out=size), out=size)

    # Rows and columns are scaled by turns, half-way each, so that neither takes all of a correction.
    r, c = np.ones((len(size), 1)), np.ones((1, size.shape[1]))
    for sweep in range(_SWEEPS):
        power = 0.5 if sweep < _SWEEPS - 1 else 1.0
        row_norms, column_norms = r * matmul(size, c.T), c * matmul(r.T, size)
        r = r / np.where(row_norms > 2.0**-_LIMIT, row_norms, 1) ** power
        if power == 1:
            column_norms = c * matmul(r.T, size)
        c = c / np.where(column_norms > 2.0**-_LIMIT, column_norms, 1) ** power
    rows, columns = rows + np.log2(r[:, 0]) / 2 - common / 2, columns + np.log2(c[0]) / 2 - common / 2
    return _within_range(np.rint(rows), np.rint(columns), frequency)


def _fitted_exponents(size0: Array, size1: Array, frequency_tie: float) -> tuple[Array, Array, float]:
    """Least squares on the logarithms, with the rows eliminated from the normal equations."""
    (weights, logs), (leading, leading_logs) = _logarithms(size0), _logarithms(size1)
    leading *= _LEADING_WEIGHT
    weights += leading
    logs += _LEADING_WEIGHT * leading_logs
    by_row = weights.sum(axis=1) + _TIE
    coupling = np.column_stack([weights, leading.sum(axis=1)])
    row_means = logs.sum(axis=1) / by_row

    normal = -matmul(coupling.T, coupling / by_row[:, None])
    normal[:-1, -1] += leading.sum(axis=0)
    normal[-1, :-1] += leading.sum(axis=0)
    normal.flat[:: len(normal) + 1] += np.append(weights.sum(axis=0) + _TIE, leading.sum() + frequency_tie)
    totals = np.append(logs.sum(axis=0), _LEADING_WEIGHT * leading_logs.sum())
    solution = LU(normal.T).solve(matmul(row_means[None], coupling)[0] - totals)
    rows = -row_means - matmul(coupling, solution[:, None])[:, 0] / by_row
    return np.rint(rows), np.rint(solution[:-1]), float(np.rint(solution[-1]))


def cascade_exponents(size: Array, n: int) -> tuple[Array, Array]:
    """Further exponents for the n equations and states of a sparse system matrix whose entries have these sizes.

    Norms of rows and columns hardly notice a gain that builds up along a cascade. So each equation is paired with its
    own state, and the graph that they form is balanced as that of a standard pencil is.
    """
    with np.errstate(divide="ignore"):
        own = linear_sum_assignment(np.minimum(-np.log2(size[:n, :n]), 4 * _LIMIT))[1]
    pivots = size[np.arange(n), own][:, None]
    rows, columns = np.zeros(n), np.zeros(n)
    if pivots.min() > 2.0**-FEEDTHROUGH_LIMIT:
        columns[own] = np.log2(_closed_graph_factors(size[:n, own] / pivots, size[:n, n:] / pivots, size[n:, own]))
        rows = -columns[own]
    return rows, columns


def _closed_graph_factors(A: Array, B: Array, C: Array, least: float = 2.0**-_LIMIT) -> Array:
    """The similarity that balances these sizes. One node stands for the world outside, which closes every path from an
    input to an output. Signals larger than `least` count as 1."""
    n = len(A)
    closed = np.zeros((n + 1, n + 1))
    closed[:n, :n] = A
    closed[:n, n] = (B / B.max(axis=0, initial=least)).max(axis=1, initial=0)
    closed[n, :n] = (C.T / C.max(axis=1, initial=least)).max(axis=1, initial=0)
    factors = similarity_factors(closed)
    return factors[:n] / factors[n]
