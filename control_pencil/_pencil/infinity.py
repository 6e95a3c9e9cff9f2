"""A regular pencil s E - A, parted into its finite and infinite eigenvalues."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy.linalg as la

from .._linalg.dense import LU, Array, adjoint, matmul
from .._linalg.errors import SingularPencilError
from .._linalg.reflection import Reflection
from .._linalg.staircase import staircase


class Separation:
    """`finite_left` and `infinite_left`, with their right partners, make s E - A block diagonal.

    `A` and `E` are the finite block, and `index` is the length of the longest chain at infinity. The finite left and
    infinite right bases are orthonormal.
    """

    def __init__(self, A: Array, E: Array, columns: Array, rows: Array, index: int) -> None:
        self.index, self._count = index, columns.shape[1]
        self._rows, self._columns = Reflection(rows), Reflection(columns)
        self._A, self._E = (self._columns.columns(self._rows.rows(M)) for M in (A, E))
        self.A, self.E = (M[self._count :, self._count :] for M in (self._A, self._E))

    @cached_property
    def factored_E(self) -> LU:
        return LU(self.E)

    def finite_rows_of(self, B: Array) -> Array:
        """finite_left @ B."""
        return self._rows.rows(B)[self._count :]

    def finite_columns_of(self, C: Array) -> Array:
        """C @ finite_right."""
        C = self._columns.columns(C)
        return C[:, self._count :] + matmul(C[:, : self._count], self._decoupling[1])

    def lift_rows(self, Y: Array) -> Array:
        """Y @ finite_left."""
        return adjoint(self._rows.trailing_times(adjoint(Y)))

    def lift_columns(self, X: Array) -> Array:
        """finite_right @ X."""
        return self._columns.times(np.vstack([matmul(self._decoupling[1], X), X]))

    @cached_property
    def finite_left(self) -> Array:
        return self.lift_rows(np.eye(len(self.A)))

    @cached_property
    def finite_right(self) -> Array:
        return self.lift_columns(np.eye(len(self.A)))

    @cached_property
    def infinite_left(self) -> Array:
        return adjoint(self._rows.times(adjoint(np.hstack([np.eye(self._count), self._decoupling[0]]))))

    @cached_property
    def infinite_right(self) -> Array:
        return self._columns.leading()

    @cached_property
    def _decoupling(self) -> tuple[Array, Array]:
        """S and R with [I S] (s E - A) [R; I] = 0. The iteration is exact after `index` steps, by nilpotency."""
        k = self._count
        (A11, A12), (E11, E12) = ((M[:k, :k], M[:k, k:]) for M in (self._A, self._E))
        S = R = np.zeros(A12.shape, np.result_type(A12, E12))
        factored = LU(A11)
        for _ in range(self.index if R.size else 0):
            S = -self.factored_E.divide(E12 + matmul(E11, R))
            R = -factored.solve(A12 + matmul(S, self.A))
        return S, R


def separate(A: Array, E: Array, tol: float) -> Separation:
    """Part a scaled pencil by a staircase at infinity; singular values up to the absolute `tol` count as zero."""
    stairs = staircase(A, E, tol=tol)
    if stairs.widths != stairs.heights:
        raise SingularPencilError("the pencil s E - A is singular to working precision")
    return Separation(A, E, stairs.columns, stairs.rows, len(stairs.widths))


def eigenvalues(A: Array, E: Array, tol: float) -> Array:
    """All eigenvalues of a scaled pencil, `inf` for those at infinity."""
    try:
        finite = separate(A, E, tol)
        A, E, missing = finite.A, finite.E, len(A) - len(finite.A)
    except SingularPencilError:
        missing = 0
    identity = np.array_equal(E, np.eye(len(E)))
    values = la.eigvals(A, None if identity else E, check_finite=False) if len(A) else np.zeros(0, complex)
    return np.concatenate([np.where(np.isfinite(values), values, np.inf), np.full(missing, np.inf)])
