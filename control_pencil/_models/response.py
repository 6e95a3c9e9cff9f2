"""The values of a transfer function at many points, from one factorization of its pencil."""

from __future__ import annotations

import numpy as np
import scipy.linalg as la

from .. import _minimal
from .._linalg.dense import LU, Array, adjoint, matmul, svd
from .._linalg.thresholds import SWEEP_BACKWARD_ERROR, SWEEP_CORRECTION, SWEEP_POINTS, SWEEP_STEPS, rank_tolerance
from .._minimal.algebraic import embedded
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import balance

# Entries of the largest work array: enough for fast products, and small beside the memory of any machine.
_BATCH = 2**19
# The shift is this multiple of the points' median size: off the unit circle, and no number that a model would have.
_SHIFT = 1.3719


class Response:
    """A transfer function, scaled for evaluation.

    Notes
    -----
    A sweep takes one Schur form, and then costs O(n^2) a point in matrix products. A unitary reduction alone is not
    accurate enough: it turns a chain of length k at infinity into poles of size eps^(-1/k), and it drowns small
    entries. So each solution is refined against the pencil itself. Points at which that does not settle are tried
    again with a shift of their own, and at last by one LU factorization each. No rank is decided.
    """

    def __init__(self, pencil: SystemPencil) -> None:
        self._shape = pencil.shape
        # The work grows with the number of columns solved for.
        self._dual = pencil.shape[0] < pencil.shape[1]
        self._pencil = embedded(pencil.transposed() if self._dual else pencil, exact=False)
        self._is_constant = not (self._pencil.order and all(self._shape))
        if not self._is_constant:
            self._scaling = balance(self._pencil, frequency_at_top=False)
            self._A, self._B, self._C, self._D, self._E = self._scaling.pencil.descriptor()

    def __call__(self, points: Array) -> Array:
        """R at the points, of shape (outputs, inputs, points); NaN where A(s) is exactly singular."""
        n = self._pencil.order
        if self._is_constant:
            values = np.repeat(0j - self._pencil.D0[:, :, None], len(points), axis=2)
        else:
            with np.errstate(all="ignore"):
                values = self._scaled_values(points / self._scaling.frequency)
                values /= np.outer(self._scaling.rows[n:], self._scaling.columns[n:])[:, :, None]
        return values.transpose(1, 0, 2) if self._dual else values

    def _scaled_values(self, points: Array) -> Array:
        values = np.full((*self._D.shape, len(points)), np.nan, complex)
        waiting = np.arange(len(points))
        while len(waiting) >= SWEEP_POINTS:
            try:
                resolvent = _Resolvent(self._A, self._E, _SHIFT * (np.median(np.abs(points[waiting])) or 1))
            except np.linalg.LinAlgError:
                break
            for batch in np.array_split(waiting, min(len(waiting), 1 + len(waiting) * self._B.size // _BATCH)):
                values[:, :, batch] = self._by_refinement(resolvent, points[batch])
            before, waiting = len(waiting), np.flatnonzero(np.isnan(values).any(axis=(0, 1)))
            if before - len(waiting) < SWEEP_POINTS:
                break
        for k in waiting:
            values[:, :, k] = self._by_elimination(points[k])
        return values

    def _by_elimination(self, s: complex) -> Array | float:
        M = s * self._E - self._A
        factored = LU(M)
        if factored.singular:
            return np.nan
        X = factored.solve(self._B)
        X += factored.solve(self._B - matmul(M, X))
        return self._D + matmul(self._C, X)

    def _by_refinement(self, resolvent: _Resolvent, points: Array) -> Array:
        """The values at the points where refinement settles, and NaN at the others."""
        A, B, C, D, E = self._A, self._B[:, :, None], self._C, self._D[:, :, None], self._E
        values = np.full((*self._D.shape, len(points)), np.nan, complex)
        active = np.arange(len(points))
        X, largest_terms = resolvent.solve(B, points), np.zeros(1)
        for step in range(SWEEP_STEPS):
            s = points[active]
            residual = B + _apply(A, X) - s * _apply(E, X)
            correction = resolvent.solve(residual, s)
            size, change = np.abs(X), _apply(C, correction)
            value = D + _apply(C, X)
            settled = (np.abs(change) <= SWEEP_CORRECTION * np.abs(value)).all(axis=(0, 1))
            settled &= (np.abs(correction).max(axis=0) <= SWEEP_CORRECTION * size.max(axis=0)).all(axis=0)
            # Rounding can swallow a correction, so each equation must hold too. For the sake of states that are on
            # their way to zero, earlier terms count as far as the response has not rolled off.
            terms = np.abs(B) + _apply(np.abs(A), size) + np.abs(s) * _apply(np.abs(E), size)
            largest_terms = np.clip(largest_terms, terms, terms.max(axis=0))
            share = (np.abs(value) / size.max(axis=0)).min(axis=0, where=value != 0, initial=1)
            settled &= (np.abs(residual) <= SWEEP_CORRECTION * (terms + share * largest_terms)).all(axis=(0, 1))
            values[:, :, active[settled]] = (value + change)[:, :, settled]
            if step:
                # Where the value itself is ill conditioned, a solution exact for entrywise nearby data is the best.
                stable = ~settled & (np.abs(residual) <= SWEEP_BACKWARD_ERROR * terms).all(axis=(0, 1))
                values[:, :, active[stable]] = value[:, :, stable]
                settled |= stable
            if settled.all():
                break
            active, X = active[~settled], np.ascontiguousarray((X + correction)[:, :, ~settled])
            largest_terms = largest_terms[:, :, ~settled]
        return values


def _apply(M: Array, X: Array) -> Array:
    """M times each matrix X[:, :, k]."""
    return matmul(M, X.reshape(len(X), -1)).reshape(len(M), *X.shape[1:])


class _Resolvent:
    """(s E - A)^-1 = Z (I + (s - shift) T)^-1 Z^H (shift E - A)^-1, where Z T Z^H = (shift E - A)^-1 E.

    A standard Schur form costs a fraction of QZ, and a real one keeps every product real.
    """

    def __init__(self, A: Array, E: Array, shift: float) -> None:
        factored = LU(shift * E - A)
        M = factored.solve(E)
        if not np.isfinite(M).all():
            raise np.linalg.LinAlgError("the shift is an eigenvalue")
        self._T, self._Z = la.schur(M, check_finite=False)
        self._left, self._shift = factored.divide(adjoint(self._Z)), shift

    def solve(self, B: Array, points: Array) -> Array:
        """(s E - A)^-1 B[:, :, k] for the k-th point s; a single B serves all."""
        Y = np.empty((*B.shape[:2], len(points)), complex)
        Y[:] = _apply(self._left, B)
        _back_substitute(self._T, points - self._shift, Y)
        return _apply(self._Z, Y)


def _back_substitute(T: Array, t: Array, Y: Array) -> None:
    """Overwrite each Y[:, :, k] with (I + t[k] T)^-1 Y[:, :, k], for a T in real or complex Schur form."""
    if len(T) == 1:
        Y /= 1 + t * T[0, 0]
    elif len(T) == 2 and T[1, 0]:
        a, b, c, d = 1 + t * T[0, 0], t * T[0, 1], t * T[1, 0], 1 + t * T[1, 1]
        determinant = a * d - b * c
        Y[0], Y[1] = (d * Y[0] - b * Y[1]) / determinant, (a * Y[1] - c * Y[0]) / determinant
    else:
        half = len(T) // 2
        half += bool(T[half, half - 1])
        _back_substitute(T[half:, half:], t, Y[half:])
        Y[:half] -= t * _apply(T[:half, half:], Y[half:])
        _back_substitute(T[:half, :half], t, Y[:half])


def values_at_eigenvalues(pencil: SystemPencil, points: Array, discrete: bool) -> Array:
    """R at eigenvalues of A(s): its limit where the mode is hidden, and python-control's inf + nan j at a pole."""
    outcome = _minimal.minimal_descriptor(pencil, discrete=discrete, warns=False)
    values, minimal = Response(outcome.pencil)(points), outcome.scaled
    noise = max(outcome.noise, rank_tolerance(minimal.order))
    for k, s in enumerate(points / outcome.frequency):
        smallest = svd(s * minimal.A1 - minimal.A0)[1].min(initial=np.inf)
        if smallest <= noise * (1 + abs(s)) or np.isnan(values[:, :, k]).any():
            values[:, :, k] = complex(np.inf, np.nan)
    return values
