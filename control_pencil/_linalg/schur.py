"""The Schur form of a matrix, and its invariant subspaces without reordering."""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack

from .dense import Array, adjoint, matmul, succeeded, triangular_product
from .graph import components

# Rows that the back substitution takes between two products with all the rows below.
_BAND = 256
# Rows of T that are rotated at once: few enough to stay in the cache.
_STRIP = 32
# Up to this order LAPACK's unblocked eigenvectors cost less than a loop over rows in Python.
_SMALL = 64
# Up to this order a Schur form needs no more than the least workspace, which saves asking.
_UNBLOCKED = 32


class Schur:
    """F = Q T Q^H with T complex and triangular. A real F is reduced in real arithmetic, and Q is kept real.

    `partner` gives the position of each eigenvalue's conjugate if F is real, and its own position otherwise.
    """

    def __init__(self, F: Array) -> None:
        n = len(F)
        order = graded_order(F)
        if order is not None:
            F = F[order][:, order]
        self.is_real = F.dtype.kind != "c"
        gees = lapack.dgees if self.is_real else lapack.zgees
        room = int(gees(_unsorted, F, lwork=-1)[-2][0].real) if n > _UNBLOCKED else 4 * n + 1
        T, *_, Q, _, info = gees(_unsorted, F, lwork=room)
        succeeded(info, "gees")
        self._Q = Q if order is None else Q[np.argsort(order)]

        self.partner = np.arange(n)
        self._cosines, self._sines = np.ones((n, 1)), np.zeros((n, 1), complex)
        first = T.diagonal(-1).nonzero()[0]
        if first.size:
            # Each standardized block [a b; c a] has the eigenvector (b, i sqrt(-b c)).
            second = first + 1
            b, c = T[first, second], T[second, first]
            share = b / (b - c)
            self.partner[first], self.partner[second] = second, first
            self._cosines[first, 0] = self._cosines[second, 0] = np.copysign(np.sqrt(share), b)
            self._sines[first, 0] = self._sines[second, 0] = 1j * np.sqrt(c / (c - b))
            T = self._triangularized(T)
            T[second, first] = 0
            T[second, second] = T[first, first].conj()
        self.T = np.ascontiguousarray(T, dtype=complex)
        self.values = self.T.diagonal().copy()

    def _triangularized(self, blocks: Array) -> Array:
        """The real Schur form, rotated from both sides. Only its upper part is worked on."""
        T = np.zeros(blocks.shape, complex)
        for start in range(0, len(T), _STRIP):
            rows, left = slice(start, start + _STRIP), min(start, self.partner[start])
            strip = self._cosines[rows] * blocks[rows, left:] - self._sines[rows] * blocks[self.partner[rows], left:]
            T[rows, left:] = strip.take(self.partner[left:] - left, 1) * self._sines[left:].T
            T[rows, left:] += strip * self._cosines[left:].T
        return T

    def _rotated(self, M: Array, sign: int) -> Array:
        result = np.multiply(M[self.partner], sign * self._sines, dtype=np.result_type(M, np.complex64))
        result += M * self._cosines
        return result

    def into(self, M: Array, *, dual: bool = False) -> Array:
        """Q^H M, or Q^T M for the dual."""
        return self._rotated(matmul(self._Q.T if dual else adjoint(self._Q), M), 1 if dual else -1)

    def back(self, M: Array, *, dual: bool = False) -> Array:
        """Q M, or conj(Q) M for the dual."""
        return matmul(adjoint(self._Q).T if dual else self._Q, self._rotated(M, -1 if dual else 1))

    def subspaces(self, labels: Array | None) -> tuple[Array, Array]:
        """Triangular X and Y with unit diagonals. Those columns of X, and rows of Y, that share a label span its right
        and left invariant subspaces of T; without labels they are eigenvectors. Overflow shows as inf or NaN."""
        if len(self.T) > _SMALL and np.count_nonzero(self.T) == np.count_nonzero(self.values):
            return np.eye(len(self.T), dtype=complex), np.eye(len(self.T), dtype=complex, order="F")
        with np.errstate(all="ignore"):
            if labels is None and len(self.T) <= _SMALL:
                values, left, X, info = lapack.zgeev(self.T)
                if not info and (values == self.values).all():
                    return X / X.diagonal(), (left / left.diagonal()).conj().T
            X, Y = np.zeros(self.T.shape, complex), np.zeros(self.T.shape, complex, order="F")
            _solve_for_subspaces(X, self.T, labels)
            _solve_for_subspaces(Y.T[::-1, ::-1], self.T.T[::-1, ::-1], None if labels is None else labels[::-1])
        return X, Y


def _unsorted(*_: complex) -> bool:
    return False


def graded_order(F: Array) -> Array | None:
    """An order of the states that is block triangular, with large before small in each block; None if any will do.

    The QR algorithm then keeps the blocks apart, and as a rule finds small eigenvalues to their own precision.
    """
    size = np.abs(F)
    grade = np.frexp(np.maximum(size.max(axis=0, initial=0), size.max(axis=1, initial=0)))[1] // 4
    if size.all():
        return np.argsort(-grade, kind="stable") if len(F) and grade.max() - grade.min() > 1 else None
    return np.lexsort((-grade, -components(size > 0, strong=True)))


def _solve_for_subspaces(X: Array, T: Array, labels: Array | None) -> None:
    """Fill a zero X so that T X = X D, where D is zero between different labels and X between equal ones."""
    n = len(T)
    values = T.diagonal().copy()
    clusters = None if labels is None else _ClusteredBlocks(values, labels)
    for end in range(n, 0, -_BAND):
        top = max(end - _BAND, 0)
        band, corner = np.zeros((end - top, n - top), complex), T[top:end, top:end].copy()
        band[:, end - top :] = triangular_product(X[end:, end:].T, T[top:end, end:].T, lower=True).T
        for done, k in enumerate(reversed(range(end - top)), 1):
            row, i = band[k, k:], top + k
            if clusters is None:
                row[1:] /= values[i + 1 :] - values[i]
            else:
                clusters.solve_row(row, i)
            row[0] = 1
            if k:
                # The last 1, 2, 4, ... rows act on as many above them, so that most of the work is in large products.
                width = done & -done
                solved, waiting = slice(k, k + width), slice(max(k - width, 0), k)
                blas.zgemm(1, band[solved].T, corner[waiting, solved].T, 1, band[waiting].T, 0, 0, True)
        X[top:end, top:] = band


class _ClusteredBlocks:
    """The part of D that belongs to clusters, sorted by cluster so that it is a band matrix."""

    def __init__(self, values: Array, labels: Array) -> None:
        counts = np.bincount(labels)
        members = np.flatnonzero(counts[labels] > 1)
        members = members[np.argsort(labels[members], kind="stable")]
        position = np.full(len(labels), -1)
        position[members] = np.arange(len(members))
        ends = np.cumsum(np.where(counts > 1, counts, 0))[labels]
        # For each row, the later members of its own cluster.
        self._later = [
            slice(k + 1, end if k >= 0 else 0) for k, end in zip(position.tolist(), ends.tolist(), strict=True)
        ]
        self._values, self._members, self._width = values, members, int(counts.max()) - 1
        self._band = np.zeros((self._width + 1, len(members)), complex, order="F")

    def solve_row(self, row: Array, i: int) -> None:
        """Turn row i of (T - diag T) X, from the diagonal on, into that of X; and record that of D."""
        columns, later, width = np.maximum(self._members - i, 0), self._later[i], self._width
        all_gaps = self._values[i:] - self._values[i]
        all_gaps[0] = 1
        pending, gaps = row[columns], all_gaps[columns]
        if later.stop > later.start:
            # In band storage, a row of the matrix runs up and to the right.
            np.fill_diagonal(self._band[-2::-1, later], pending[later])
            pending[later], gaps[later] = 0, 1
        row /= all_gaps
        if pending.size:
            self._band[-1] = gaps
            row[columns] = blas.ztbsv(width, self._band, pending, trans=1, overwrite_x=1)
