"""The solutions of a system's equations, written as a proper system that free variables drive.

In this form no signal is an input, so an improper system is proper and a change of variable never meets a pole. Its
normalization, by one Riccati equation in continuous time, gives coprime and inner factors in both time domains.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.linalg as la

from .._linalg.dense import LU, Array, adjoint, eigenvalues_of, matmul, norm, svd
from .._linalg.errors import warn
from .._linalg.rank import RankRevealed
from .._linalg.thresholds import CONVERSION_CHANGE, EPS, HALF_THE_DIGITS, SIGNIFICANT, TINY
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import rescaled
from .._pencil.sweep import Sweep
from .mobius import CAYLEY, Mobius
from .scaling import by_norms, evened
from .thresholds import FULLY_INNER, RICCATI_PASSES


class Graph(NamedTuple):
    """q' = A q + B v, with the signals C q + D v. `variables` gives [q; v] from the [x; u] of a descriptor system."""

    A: Array
    B: Array
    C: Array
    D: Array
    variables: Array

    @classmethod
    def of(cls, pencil: SystemPencil, degree: int, discrete: bool) -> Graph:
        """That of a minimal descriptor system of this McMillan degree. Its signals are [y; u]."""
        n, m, scaling = pencil.order, pencil.shape[1], by_norms(pencil, discrete)
        scaled = rescaled(SystemPencil(pencil.L0, pencil.L1, 0), scaling.rows, scaling.columns)
        signals = np.vstack([-pencil.L0[n:], np.eye(m, n + m, n)]) * scaling.columns
        return _solved(scaled.L0[:n], scaled.L1[:n], degree, signals, np.diag(1 / scaling.columns))

    @property
    def pencil(self) -> SystemPencil:
        return SystemPencil.from_descriptor(*self[:4])

    def in_variable(self, mobius: Mobius, keep_free: bool = False) -> Graph:
        """The same solutions after a change of variable. If no mode goes to infinity, v can be kept."""
        M0, signals = np.hstack([self.A, self.B]), np.hstack([self.C, self.D])
        return _solved(*mobius.equations(M0, np.eye(*M0.shape)), len(M0), signals, self.variables, keep_free)

    def driven_by(self, L: Array, W: Array) -> Graph:
        """The same solutions, with L q + W v as the free variables."""
        n = len(self.A)
        B, D = map(LU(W).divide, (self.B, self.D))
        variables = np.vstack([self.variables[:n], matmul(np.hstack([L, W]), self.variables)])
        return Graph(self.A - matmul(B, L), B, self.C - matmul(D, L), D, variables)

    def normalized(self, weights: Array) -> Graph:
        """The same solutions of a continuous-time system, stable and such that `weights` @ signals is inner.

        The weighted signals must have no zero on the imaginary axis or at infinity.
        """
        n, m = self.B.shape
        C, (Q, R) = matmul(weights, self.C), positive_qr(matmul(weights, self.D))
        C = matmul(adjoint(Q), C)
        graph = self.driven_by(C[:m], R[:m])
        if not (n and m):
            return graph
        # The equation is solved in norm only. Where that is not enough, its solution tells better states and units.
        (T, to_T), spread, found = _first_states(graph.A, graph.B, C[m:]), HALF_THE_DIGITS, []
        for _ in range(RICCATI_PASSES):
            K, X = _optimal_gain(matmul(to_T, matmul(graph.A, T)), matmul(to_T, graph.B), matmul(C[m:], T), spread)
            closed = graph.driven_by(matmul(K, to_T), np.eye(m))
            poles = eigenvalues_of(closed.A)
            found.append((_distance_from_inner(closed, poles, weights), closed))
            if found[-1][0] <= FULLY_INNER:
                break
            V, costs, _ = svd(X)
            units = np.sqrt(np.maximum(costs / (costs[0] + TINY), EPS))
            T, to_T = matmul(T, V / units), matmul(adjoint(V * units), to_T)
            spread = max(np.abs(poles).min() / np.abs(poles).max(), EPS)
        distance, closed = min(found, key=lambda entry: entry[0])
        if distance > CONVERSION_CHANGE:
            warn("the Riccati equation is ill conditioned, so that the factors are not accurately inner, or not stable")
        return closed

    def system(self, discrete: bool) -> SystemPencil:
        """From the free variables of a stable graph in continuous time to its signals, in this time domain."""
        return evened(CAYLEY.inverse.standard(self.pencil) if discrete else self.pencil, discrete)


def positive_qr(M: Array) -> tuple[Array, Array]:
    """A full QR factorization whose R has no negative or complex diagonal entry, so that I gives I."""
    if not M.size:
        return np.eye(len(M)), M
    Q, R = la.qr(M)
    signs = np.ones(len(M), M.dtype)
    signs[: min(M.shape)] = np.where(R.diagonal().real < 0, -1, 1)
    return Q * signs, signs[:, None] * R


def _solved(M0: Array, M1: Array, rank: int, signals: Array, variables: Array, keep_free: bool = False) -> Graph:
    """The graph of (s M1 - M0) w = 0, where M1 has this rank. Its states are entries of M1 w, and v is a part of w."""
    n, size = M0.shape
    rows, constraints = np.arange(n), M0[:0]
    if rank < n:
        rows = np.sort(RankRevealed(M1.T, 0.0, most=rank).pivot_columns)
        constraints = matmul(adjoint(RankRevealed(M1, 0.0, most=rank).left_null_space()), M0)
    known = np.vstack([M1[rows], constraints])
    units = np.exp2(-np.frexp(np.abs(known).max(axis=1, keepdims=True, initial=0))[1].astype(float))
    free = np.delete(np.eye(size), np.s_[:n] if keep_free else RankRevealed(units * known, 0.0).pivot_columns, axis=0)
    w = LU(np.vstack([units * known, free])).solve(np.delete(np.eye(size), np.s_[rank:n], axis=1))
    units = units[:rank]
    top, bottom = matmul(units * M0[rows], w), matmul(signals, w)
    variables = matmul(np.vstack([units * M1[rows], free]), variables)
    return Graph(top[:, :rank], top[:, rank:], bottom[:, :rank], bottom[:, rank:], variables)


def _first_states(A: Array, B: Array, C: Array) -> tuple[Array, Array]:
    """T and its inverse, such that the loop through B and C is balanced in the states T^-1 q.

    The slow modes of a sampled fraction hide in differences of its states, which only a Schur form can scale. But that
    blurs a stiff model, so it must make the loop much smaller.
    """
    choices = []
    for Z, handicap in ((np.eye(len(A)), 1), (la.schur(A)[1], SIGNIFICANT)):
        inputs, outputs = np.abs(matmul(adjoint(Z), B)).max(axis=1), np.abs(matmul(C, Z)).max(axis=0, initial=0)
        loop = np.abs(matmul(adjoint(Z), matmul(A, Z))) + np.outer(inputs, outputs)
        loop, (units, _) = la.matrix_balance(loop, permute=False, separate=True)
        choices.append((handicap * norm(loop), Z * units, adjoint(Z / units)))
    return min(choices, key=lambda choice: choice[0])[1:]


def _optimal_gain(A: Array, B: Array, C: Array, spread: float) -> tuple[Array, Array]:
    """The K for which v = -K q stabilizes at the least integral of |v|^2 + |C q|^2, and the matrix of that cost.

    `spread` is a guess at the ratio of the slowest to the fastest pole of the loop.
    """
    (n, m), size_A, size_B, size_C = B.shape, norm(A), norm(B), norm(C)
    # In the new units of time and state, B has size 1 and nothing is larger. A high gain makes the cost of v small.
    gain = size_B * size_C
    rate = max(size_A, spread * gain)
    cost = rate / max(rate, gain)
    # A low gain leaves X of size 1 only if C has size 1 instead, unless there is a pole to move.
    unit = rate / size_C if 0 < gain < rate and (eigenvalues_of(A).real < 0).all() else size_B
    B, C = B / unit, C * (unit * cost / rate)
    # |C q|^2 is the greatest value of 2 Re(w^H C q) - |w|^2. With w as a further input, C is never squared.
    inputs, cross = np.hstack([B, np.zeros(C.T.shape)]), np.hstack([np.zeros(B.shape), adjoint(C)])
    R = np.diag(np.repeat([cost, -cost], [m, len(C)]))
    try:
        X = la.solve_continuous_are(A / rate, inputs, np.zeros((n, n)), R, s=cross, balanced=False)
    except ValueError as error:  # A LinAlgError is one too.
        raise np.linalg.LinAlgError(
            "no stable factors could be computed: the gain is too extreme, a pole or zero is too near the stability "
            "boundary, or an unstable pole is nearly hidden; minreal with a tol may remove such a pole"
        ) from error
    return matmul(adjoint(B), X) * (rate / unit / cost), X


def _distance_from_inner(graph: Graph, poles: Array, weights: Array) -> float:
    """How far the weighted signals are from orthonormal, at the frequencies of the poles; inf if one is unstable."""
    if (poles.real >= 0).any():
        return np.inf
    values = Sweep(graph.pencil)(1j * np.unique(poles.imag + poles.real)).transpose(2, 0, 1)
    if not np.isfinite(values).all():
        return np.inf
    values = weights @ values
    return float(np.abs(values.conj().transpose(0, 2, 1) @ values - np.eye(values.shape[2])).max())
