"""The Kalman decomposition of a model's explicit states, read off the transformations of its reduction.

The reduction leaves A block triangular: what it removed as unobservable, what stays, and what it removed as
uncontrollable. It stops at the first reason to remove a mode, so two one-sided runs find the modes that have both.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.linalg as la

from .._linalg.dense import LU, Array, adjoint, matmul, norm, orthonormal, svd
from .._linalg.errors import warn
from .._linalg.refinement import refined
from .._linalg.reflection import Reflection
from .._linalg.thresholds import ERROR_GROWTH, HALF_THE_DIGITS, SIGNIFICANT, TINY
from .._pencil.explicit import ExplicitForm
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import balance, even_share, rescaled
from .._pencil.transform import Map, Step, Transform
from .driver import within
from .outcome import Outcome
from .request import with_probe

# Which blocks of [A B; C D] may hold entries. The parts are those of `Sizes`, and the signals come last.
_FILLED = np.array([[1, 0, 1, 0, 1], [1, 1, 1, 1, 1], [0, 0, 1, 0, 0], [0, 0, 1, 1, 0], [1, 0, 1, 0, 1]], bool)
_SIGNALS = 4
_KINDS = ("uncontrollable", "unobservable")


class Sizes(NamedTuple):
    """The numbers of states in the four parts."""

    minimal: int
    unobservable: int
    uncontrollable: int
    neither: int


class KalmanForm:
    """x = T z takes the explicit form to `pencil`, whose leading block is `minimal`, the result of the reduction.

    `parts` has each state's position in `sizes`, and `scaled` is the pencil in z / `units`.
    """

    def __init__(self, outcome: Outcome, explicit: ExplicitForm) -> None:
        self.outcome, self.explicit = outcome, explicit
        self._is_descriptor = not outcome.as_read.is_standard
        self._given = explicit.standard if self._is_descriptor else outcome.as_read
        result = ExplicitForm(outcome.pencil, explicit.discrete) if self._is_descriptor else None
        self.minimal = result.standard if result else outcome.pencil
        # The states that the pattern of zeros removed need units too, so the reduction's own scaling does not do.
        fit, weak = outcome.verifier.allowance.absolute < outcome.tol, outcome.problem.has_weak_dynamics
        self._scaling = scaling = balance(self._given, discrete=explicit.discrete, fit=fit, with_feedthrough=weak)
        self._start = Transform(self._given).scaled(scaling)
        n, r, units = self._given.order, self.minimal.order, scaling.columns[: self._given.order, None]

        right = _vectors(outcome, dual=True)
        unseen, kept = self._removed(outcome, right, dual=True).T, right[len(right) - outcome.order :].T
        kept = matmul(explicit.to_states, matmul(kept, result.from_states)) / units if result else kept / units
        Q, k = Reflection(np.hstack([unseen, kept])), unseen.shape[1]
        T, self.sizes = self._four_parts(Q, k, r)
        T[:, :r] = matmul(T[:, :r], Q.rows(kept)[k : k + r])
        T[:, r:] *= even_share(scaling.pencil, scaling.rows[n:], scaling.columns[n:], scaling.frequency)
        T = Q.times(T)
        self.T, self.inverse = units * T + 0.0, LU(T).solve(np.eye(n)) / units.T + 0.0
        self.parts, self.units = np.repeat(np.arange(4), self.sizes), 1 / np.abs(T).max(axis=0, initial=0)
        self.pencil, self.scaled = self._in_parts()
        if not (lost := self.scaled.discarded / self.scaled.size) <= max(HALF_THE_DIGITS, ERROR_GROWTH * outcome.tol):
            warn(f"the four parts of the state space are nearly parallel, so T fits the model only to {lost:.0e}")

    def _removed(self, outcome: Outcome, vectors: Array, dual: bool) -> Array:
        """Of a reduction's `vectors`, those of the finite modes that it removed from one side, in scaled states."""
        kinds = [block.kind for block in outcome.transform.removed for _ in block.X0]
        rows = vectors[[i for i, kind in enumerate(kinds) if kind == _KINDS[dual]]]
        explicit, units = self.explicit, self._scaling.columns[: self._given.order] ** (-1 if dual else 1)
        if not self._is_descriptor:
            return rows * units
        # Vectors at infinity vanish in the explicit states, but for rounding, so each is measured by its terms.
        E = explicit.pencil.A1
        terms = np.abs(rows) / explicit.units if dual else matmul(np.abs(rows), np.abs(E)) * explicit.units
        rows = matmul(rows, explicit.to_states.T) if dual else matmul(matmul(rows, E), explicit.from_states)
        rows = rows * units / (terms.max(axis=1, keepdims=True, initial=0) + TINY)
        count = np.count_nonzero(np.isfinite(outcome.unobservable if dual else outcome.uncontrollable))
        return rows if count == len(rows) else svd(rows)[2][:count]

    def _in_parts(self) -> tuple[SystemPencil, Transform]:
        """The model in z, and the same scaled, with all that was changed to give it its form as `discarded`."""
        given, scaling, n = self._given, self._scaling, len(self.T)
        found = _similar(given, partial(matmul, self.inverse), lambda M: matmul(M, self.T)).L0
        rows, columns = (np.append(self.parts, np.full(count, _SIGNALS)) for count in given.shape)
        L0 = np.where(_FILLED[np.ix_(rows, columns)], found, 0)
        L0[np.ix_(np.isin(rows, (0, _SIGNALS)), np.isin(columns, (0, _SIGNALS)))] = self.minimal.L0
        pencil = given.of_same_kind(L0, given.L1, n)
        rows = np.append(1 / (self.units * scaling.frequency), scaling.rows[n:])
        columns = np.append(self.units, scaling.columns[n:])
        lost = norm((L0 - found) * rows[:, None] * columns)
        step = Step(discarded=lost, rounded=self._is_descriptor or self.outcome.transform.rounded)
        return pencil, self._start.after(rescaled(pencil, rows, columns), step)

    def _four_parts(self, Q: Reflection, k: int, r: int) -> tuple[Array, Sizes]:
        """T in the basis Q, whose first k states were removed as unobservable, and whose next r stay."""
        pencil, n = _similar(self._start.pencil, Q.rows, Q.columns), self._start.order
        unseen, kept, unreached = np.split(np.arange(n), [k, k + r])
        once, twice, X = self._hidden_twice(pencil, Q, unseen, kept, dual=False)
        dual_once, dual_twice, Y = self._hidden_twice(pencil.transposed(), Q, unreached, kept, dual=True)
        sizes = Sizes(r, once.shape[1], dual_once.shape[1], len(X) + len(Y))
        T = la.block_diag(np.hstack([once, twice]), np.eye(r), np.hstack([dual_once, dual_twice]).conj())
        T[:k, k : k + r], T[k : k + r, n - len(Y) :] = -matmul(twice, X), Y.T
        order = np.r_[kept, : sizes.unobservable, k + r : n - len(Y), sizes.unobservable : k, n - len(Y) : n]
        return T[:, order], sizes

    def _hidden_twice(
        self, pencil: SystemPencil, Q: Reflection, removed: Array, kept: Array, dual: bool
    ) -> tuple[Array, Array, Array]:
        """Of the states that were `removed` from the other side, orthonormal bases of those that this side reaches and
        of the others, V; and X, which extends V^H over the `kept` states to rows that this side does not reach."""
        n, k, states = pencil.order, len(removed), np.r_[removed, kept]
        rows = np.zeros((0, len(states)))
        other = one_sided(self.outcome, dual) if k else None
        found = self._removed(other, _vectors(other, dual), dual) if other else rows
        if (count := len(found) - (n - len(states))) > 0:
            rows = Q.rows(found.T).T if dual else Q.columns(found)
            # The modes that the reduction itself removed from this side are among these, and vanish here.
            rows = orthonormal(rows.T)[states].T
            rows = rows if len(states) == n else svd(rows)[2][:count]
            goal = self.outcome.tol * self._start.size / SIGNIFICANT
            rows = refined(pencil.A0[np.ix_(states, states)], pencil.B0[states], rows, goal)[0]
        U, sigma, Vh = svd(rows[:, :k], full=True)
        if len(rows) > k or sigma.min(initial=1) < HALF_THE_DIGITS:
            # These rows would take a mode that the reduction has kept.
            _warn_of_a_close_call(dual)
            rows, U, sigma = rows[:0], U[:0, :0], sigma[:0]
        V = adjoint(Vh)
        return V[:, len(rows) :], V[:, : len(rows)], matmul(adjoint(U), rows[:, k:]) / sigma[:, None]


def _vectors(outcome: Outcome, dual: bool) -> Array:
    """The reduction's left transformation of the states, or its right one transposed. What it removed comes first."""
    n, signals = outcome.as_read.order, outcome.as_read.shape[dual]
    return outcome.transform.rows(np.eye(n + signals, n), dual)[:n]


def one_sided(outcome: Outcome, dual: bool) -> Outcome | None:
    """The same reduction on one side only; None if that could find nothing new.

    It starts from the given data again. What the reduction has removed is no longer exact, and has lost its zeros.
    """
    request, tol, other_side = outcome.problem.request, outcome.problem.tol, _KINDS[not dual]
    blocks = [block for block in outcome.result.removed if block.kind == other_side]
    if not (dual or outcome.problem.allowance.is_thorough):
        # Without second looks, a mode with a distance of its own was found controllable before its outputs were asked.
        blocks = [block for block in blocks if block.distances is None or np.isnan(block.distances).any()]
    if not blocks or dual not in request.sides:
        return None
    found = within(with_probe(replace(request, sides=(dual,)), tol), tol)
    if found.doubt is not None and outcome.doubt is None:
        _warn_of_a_close_call(dual)
    return found


def _warn_of_a_close_call(dual: bool) -> None:
    warn(f"a mode that is listed as {_KINDS[not dual]} may be {_KINDS[dual]} too; it was too close to call")


def _similar(pencil: SystemPencil, left: Map, right: Map) -> SystemPencil:
    """A standard pencil with these maps of its equations and its states, which are each other's inverses."""
    n, L0 = pencil.order, pencil.L0.copy()
    L0[:n] = left(L0[:n])
    L0[:, :n] = right(L0[:, :n])
    return pencil.of_same_kind(L0, pencil.L1, n)
