"""The evaluator's way for users: many points from one factorization, and limits at the eigenvalues."""

from __future__ import annotations

import contextlib

import numpy as np
import scipy.linalg as la

from .._linalg.dense import LU, Array, adjoint, matmul
from .._linalg.errors import SingularPencilError
from .._linalg.thresholds import NEARLY_SINGULAR, TINY, TRANSFORMATION_NOISE
from .evaluate import Solution, solve_at
from .linearize import embedded
from .pencil import SystemPencil
from .scaling import balance
from .separate import separate

# A Schur form costs about as much as this many complex LU factorizations, so a shorter sweep takes none.
_FEWEST_POINTS = 24
# A refined value is final once its residual and its last correction are this small.
_SETTLED = 1e-10
# Refinement that needs more steps gains under three digits in each, and another shift does better.
_STEPS = 4
# Entries of the largest work array: enough for fast products, and small beside the memory of any machine.
_BATCH = 2**19
# The shift is this multiple of the points' median size: off the unit circle, and no number that a model would have.
_SHIFT = 1.3719


class Sweep:
    """A transfer function, scaled for evaluation.

    Notes
    -----
    A sweep takes one Schur form, and then costs O(n^2) a point in matrix products. A unitary reduction alone is not
    accurate enough: it turns a chain of length k at infinity into poles of size eps^(-1/k), and it drowns small
    entries. So each solution is refined against the pencil itself. Points at which that does not settle are tried
    again with a shift of their own, and at last by one LU factorization each.

    At an eigenvalue the value is the limit, entry by entry: the expansion there is that at infinity in 1 / (s - point).
    """

    def __init__(self, pencil: SystemPencil) -> None:
        self._shape = pencil.shape
        # The work grows with the number of columns solved for.
        self._dual = pencil.shape[0] < pencil.shape[1]
        self._pencil = embedded(pencil.transposed() if self._dual else pencil)
        self._is_constant = not (self._pencil.order and all(self._shape))
        if not self._is_constant:
            self._scaling = balance(self._pencil, frequency_at_top=False)
            self._A, self._B, self._C, self._D, self._E = self._scaling.pencil.descriptor()

    def __call__(self, points: Array) -> Array:
        """R at the points, of shape (outputs, inputs, points); inf + nan j in the entries that have a pole."""
        n = self._pencil.order
        if self._is_constant:
            values = np.repeat(0j - self._pencil.D0[:, :, None], len(points), axis=2)
        else:
            with np.errstate(all="ignore"):
                values = self._scaled_values(points / self._scaling.frequency)
                values /= np.outer(self._scaling.rows[n:], self._scaling.columns[n:])[:, :, None]
        values[np.isnan(values)] = complex(np.inf, np.nan)
        return values.transpose(1, 0, 2) if self._dual else values

    def _scaled_values(self, points: Array) -> Array:
        values = np.full((*self._D.shape, len(points)), np.nan, complex)
        # Refinement can settle on an eigenvalue too, and zero frequency is where users meet one.
        waiting = ordinary = np.flatnonzero((points != 0) & (points * self._scaling.frequency != 1))
        while len(waiting) >= _FEWEST_POINTS:
            try:
                resolvent = _Resolvent(self._A, self._E, _SHIFT * (np.median(np.abs(points[waiting])) or 1))
            except np.linalg.LinAlgError:
                break
            for batch in np.array_split(waiting, min(len(waiting), 1 + len(waiting) * self._B.size // _BATCH)):
                values[:, :, batch] = self._by_refinement(resolvent, points[batch])
            before, waiting = len(waiting), ordinary[np.isnan(values[:, :, ordinary]).any(axis=(0, 1))]
            if before - len(waiting) < _FEWEST_POINTS:
                break
        for k in np.flatnonzero(np.isnan(values).any(axis=(0, 1))):
            values[:, :, k] = self._by_elimination(points[k] if points[k].imag else points[k].real)
        return values

    def _by_elimination(self, s: complex) -> Array:
        solution = solve_at(self._scaling.pencil, s)
        if solution is None or self._may_be_eigenvalue(s, solution):
            with contextlib.suppress(SingularPencilError, np.linalg.LinAlgError):
                parts = separate(self._scaling.pencil, at=s)
                if parts.index:
                    _, B, C = parts.finite
                    return np.where(parts.polynomial.any(axis=0), np.nan, self._D - matmul(C[0], B[0]))
        return self._with_sound_pivots(s, solution).R if solution else np.full(self._D.shape, np.nan)

    def _with_sound_pivots(self, s: complex, solution: Solution) -> Solution:
        """No one scaling suits every point. Where an equation does not hold, the pivots are chosen again with each
        equation measured by its own terms (Skeel's scaling)."""
        pencil = self._scaling.pencil
        L = (s * pencil.L1 - pencil.L0)[: pencil.order]
        misfit, terms = _misfit(L, solution.X)
        if not misfit > _SETTLED:
            return solution
        rows = np.append(np.ldexp(1.0, -np.frexp(terms.max(axis=1))[1]), np.ones(pencil.shape[0]))[:, None]
        again = solve_at(SystemPencil(rows * pencil.L0, rows * pencil.L1, pencil.order), s)
        return again if again and _misfit(L, again.X)[0] < _SETTLED and np.isfinite(again.R).all() else solution

    def _may_be_eigenvalue(self, s: complex, solution: Solution) -> bool:
        """A long chain at infinity looks singular in norm far out, but its determinant still has all its digits."""
        if solution.factored.rcond() > NEARLY_SINGULAR:
            return False
        terms, inverse = np.abs(self._A) + abs(s) * np.abs(self._E), solution.factored.solve(np.eye(len(self._A)))
        return not NEARLY_SINGULAR * (terms * np.abs(inverse).T).sum() < 1

    def _by_refinement(self, resolvent: _Resolvent, points: Array) -> Array:
        """The values at the points where refinement settles, and NaN at the others."""
        A, B, C, D, E = self._A, self._B[:, :, None], self._C, self._D[:, :, None], self._E
        values = np.full((*self._D.shape, len(points)), np.nan, complex)
        active = np.arange(len(points))
        X, largest_terms = resolvent.solve(B, points), np.zeros(1)
        for step in range(_STEPS):
            s = points[active]
            residual = B + _apply(A, X) - s * _apply(E, X)
            correction = resolvent.solve(residual, s)
            size, change = np.abs(X), _apply(C, correction)
            value = D + _apply(C, X)
            settled = (np.abs(change) <= _SETTLED * np.abs(value)).all(axis=(0, 1))
            settled &= (np.abs(correction).max(axis=0) <= _SETTLED * size.max(axis=0)).all(axis=0)
            # Rounding can swallow a correction, so each equation must hold too. For the sake of states that are on
            # their way to zero, earlier terms count as far as the response has not rolled off.
            terms = np.abs(B) + _apply(np.abs(A), size) + np.abs(s) * _apply(np.abs(E), size)
            largest_terms = np.clip(largest_terms, terms, terms.max(axis=0))
            share = (np.abs(value) / size.max(axis=0)).min(axis=0, where=value != 0, initial=1)
            settled &= (np.abs(residual) <= _SETTLED * (terms + share * largest_terms)).all(axis=(0, 1))
            values[:, :, active[settled]] = (value + change)[:, :, settled]
            if step:
                # Where the value itself is ill conditioned, a solution exact for entrywise nearby data is the best.
                stable = ~settled & (np.abs(residual) <= TRANSFORMATION_NOISE * terms).all(axis=(0, 1))
                values[:, :, active[stable]] = value[:, :, stable]
                settled |= stable
            if settled.all():
                break
            active, X = active[~settled], np.ascontiguousarray((X + correction)[:, :, ~settled])
            largest_terms = largest_terms[:, :, ~settled]
        return values


def _misfit(L: Array, X: Array) -> tuple[float, Array]:
    """The largest share of its terms by which an equation of L X = 0 fails, and those terms."""
    terms = matmul(np.abs(L), np.abs(X))
    return float((np.abs(matmul(L, X)) / (terms + TINY)).max()), terms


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
