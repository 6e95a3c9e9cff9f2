"""Sparse elimination of the algebraic variables of index one, so that only the others need be dense."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from .._linalg.dense import LU, Array, matmul
from .._linalg.thresholds import (
    CONVERSION_CHANGE,
    CONVERSION_FLOOR,
    EPS,
    HALF_THE_DIGITS,
    LARGE_ORDER,
    ROUNDOFF,
    SIGNIFICANT,
    TINY,
)
from .compare import Reference
from .pencil import SystemPencil
from .points import Point
from .scaling import balance
from .sparse import Sparse, SparseLU, SparsePencil, arbitrary, batches, equilibration, matching, scaled

# The modes are not known yet, so responses are compared at these multiples of the fastest frequency. Real points cost a
# quarter of complex ones, and show an error of elimination as well.
_POINTS = (1.371, 1.093e-2, 1.271e-4, 8.137e-8)


@dataclass(frozen=True, eq=False)
class Elimination:
    """`pencil` has every finite mode of `given`, in the variables `kept`. The equations `solved` give the others."""

    given: SparsePencil
    pencil: SystemPencil
    solved: Array
    kept: Array

    def lifted(self, x: Array, u: Array) -> Array:
        """All variables from those that were kept, with one column for each instant."""
        whole = np.zeros((self.given.order, x.shape[1]), np.result_type(x, u, self.given.dtype))
        whole[self.kept] = x
        if self.solved.any():
            A, B = self.given.A[self.solved], self.given.B[self.solved]
            whole[~self.kept] = -SparseLU(A[:, ~self.kept]).refined(A @ whole + B @ u)
        return whole


def eliminated(given: SparsePencil, discrete: bool, check_order: Callable[[int], None]) -> Elimination:
    """Solve the equations that have no derivative for the variables that have none, as far as they allow.

    What is of higher index stays, and so does everything if the result does not have the response of `given`.
    `check_order` is called, and may refuse, before a pencil of that order is made dense.
    """
    size, ones = abs(given.E), np.ones(given.order)
    rows, columns = np.flatnonzero(size @ ones == 0), np.flatnonzero(ones @ size == 0)
    check_order(given.order - min(len(rows), len(columns)))
    rows, columns = _invertible_block(given.A, rows, columns)
    check_order(given.order - len(rows))
    solved, gone = (np.isin(np.arange(given.order), index) for index in (rows, columns))
    if len(rows):
        pencil = _complement(given, solved, gone)
        if np.array_equal(solved, gone):
            pencil = _as_symmetric_as(given, pencil)
        if np.isfinite(pencil.L0).all() and _holds(given, pencil, discrete):
            return Elimination(given, pencil, solved, ~gone)
    check_order(given.order)
    return Elimination(given, given.dense(), ones == 0, ones == 1)


def unconstrained(elimination: Elimination, discrete: bool) -> tuple[SystemPencil, Array]:
    """A large pencil without its plain constraints of index two, and which variables of `given` it keeps.

    Those are G x = 0, with multipliers that act through F and are not read, as in an incompressible flow. They give
    some variables by the others, at a fraction of the cost of a separation. They stay unless E is left invertible.
    """
    pencil, n = elimination.pencil, elimination.pencil.order
    L0, unchanged = pencil.L0, (pencil, elimination.kept)
    rows, columns = (np.append(pencil.A1.any(axis=1 - k), np.zeros(pencil.shape[k], bool)) for k in (0, 1))
    constraints = np.flatnonzero(~rows[:n] & ~L0[:n, ~columns].any(axis=1))
    multipliers = np.flatnonzero(~columns[:n] & ~L0[~rows, :n].any(axis=0))
    k = min(len(constraints), len(multipliers))
    if n < LARGE_ORDER or not 0 < k <= min(rows.sum(), columns.sum()):
        return unchanged
    row_units, column_units = (
        np.append(M, np.ones(size)) for M, size in zip(equilibration(pencil.A1), pencil.shape, strict=True)
    )
    try:
        right = _null_basis(L0[constraints[:k]], multipliers[:k], column_units)
        left = _null_basis(L0[:, multipliers[:k]].T, constraints[:k], row_units)
    except np.linalg.LinAlgError:
        return unchanged
    L0, L1 = (left.after(right.after(L).T).T for L in (L0, pencil.L1))
    result = SystemPencil(L0, L1, n - 2 * k)
    E = result.A1[result.A1.any(axis=1)][:, result.A1.any(axis=0)]
    if E.shape != (rows.sum() - k, columns.sum() - k) or len(E) != E.shape[1]:
        return unchanged
    if np.array_equal(left.kept[:n], right.kept[:n]) and np.array_equal(elimination.solved, ~elimination.kept):
        result = _as_symmetric_as(elimination.given, result)
    units = equilibration(E)
    if LU(units[0][:, None] * E * units[1]).rcond() < HALF_THE_DIGITS or not _holds(
        elimination.given, result, discrete
    ):
        return unchanged
    kept = elimination.kept.copy()
    kept[elimination.kept] = right.kept[:n]
    return result, kept


class _NullBasis(NamedTuple):
    """It is the identity in the rows `kept`, X in the rows `solved`, and zero elsewhere."""

    kept: Array
    solved: Array
    X: Array

    def after(self, M: Array) -> Array:
        """M times the basis, with exact zeros where only rounding is left."""
        own, others = M[:, self.kept], M[:, self.solved]
        product, terms = own + matmul(others, self.X), np.abs(own) + matmul(np.abs(others), np.abs(self.X))
        return np.where(np.abs(product) <= ROUNDOFF * terms, 0, product)


def _null_basis(G: Array, others: Array, units: Array) -> _NullBasis:
    """That of the vectors with G x = 0 that are zero in `others`."""
    G = G * units
    G /= np.abs(G).max(axis=1, keepdims=True) + TINY
    R, order = la.qr(G, mode="r", pivoting=True, check_finite=False)
    if abs(R[len(G) - 1, len(G) - 1]) < HALF_THE_DIGITS:
        raise np.linalg.LinAlgError("the constraints are dependent")
    solved = order[: len(G)]
    kept = ~np.isin(np.arange(len(units)), np.append(solved, others))
    return _NullBasis(kept, solved, -LU(G[:, solved]).solve(G[:, kept]) * units[solved, None] / units[kept])


def _as_symmetric_as(given: SparsePencil, pencil: SystemPencil) -> SystemPencil:
    """Rounding must not cost a symmetric model its quicker reduction. The pencil is our own, and is written to."""
    if not any((M != M.T).nnz for M in (given.A, given.E)):
        for M in (pencil.A0, pencil.A1):
            M[:] = np.triu(M) + np.triu(M, 1).T
    return pencil


def _invertible_block(A: Sparse, rows: Array, columns: Array) -> tuple[Array, Array]:
    """Most of these rows and columns, such that A has no small pivot in them."""
    if len(rows) and len(columns):
        A = scaled(A, *equilibration(A))
        # An entry that may be rounding must not be matched.
        A = sp.csr_array(A.multiply(abs(A) > ROUNDOFF))
    while len(rows) and len(columns):
        own_column = matching(A[rows][:, columns])
        rows, columns = rows[own_column >= 0], columns[own_column[own_column >= 0]]
        if not len(rows):
            break
        # The shift turns a zero pivot, at which SuperLU would stop, into a small one.
        shift = sp.diags(ROUNDOFF * (2 + arbitrary(len(rows))))
        factors = splu(sp.csc_matrix(A[rows][:, columns] + shift))
        sound = np.abs(factors.U.diagonal()) > HALF_THE_DIGITS
        if sound.all():
            return rows, columns
        rows, columns = rows[sound[factors.perm_r]], columns[sound[factors.perm_c]]
    return rows[:0], columns[:0]


def _complement(given: SparsePencil, solved: Array, gone: Array) -> SystemPencil:
    """The Schur complement in [A B; C D], with exact zeros where only rounding is left."""
    p, m = given.D.shape
    whole = sp.csr_array(sp.bmat([[given.A, given.B], [given.C, sp.csr_array(given.D)]], dtype=given.dtype))
    rows, columns = np.append(solved, np.zeros(p, bool)), np.append(gone, np.zeros(m, bool))
    pivots, right, left = whole[rows][:, columns], sp.csc_array(whole[rows][:, ~columns]), whole[~rows][:, columns]
    S, factored = whole[~rows][:, ~columns].toarray(), SparseLU(pivots)
    coupled = np.flatnonzero(np.diff(right.indptr))
    for batch in (coupled[part] for part in batches(len(coupled), pivots.shape[0])):
        B = right[:, batch].toarray()
        X = factored.solve(B)
        # Its size tells the errors too: what the factors add where X should be zero, and how they amplify rounding.
        correction = factored.solve(B - pivots @ X)
        block = S[:, batch] - left @ (X + correction)
        noise = SIGNIFICANT * (abs(left) @ (np.abs(correction) + EPS * np.abs(X)))
        S[:, batch] = np.where(np.abs(block) <= noise, 0, block)
    n = len(S) - p
    E = given.E[~solved][:, ~gone].toarray()
    return SystemPencil.from_descriptor(S[:n, :n], S[:n, n:], S[n:, :n], S[n:, n:], E)


def _holds(given: SparsePencil, pencil: SystemPencil, discrete: bool) -> bool:
    """The comparison needs a dense reference, so here the result is that, and the caller's model is tested on it."""
    scaling = balance(pencil, discrete=discrete, fit=False)
    points = np.exp(_POINTS) if discrete else scaling.frequency * np.array(_POINTS)
    change = Reference(scaling).change(given.values, [Point(s, CONVERSION_CHANGE, CONVERSION_FLOOR) for s in points])
    return change.excess <= 1
