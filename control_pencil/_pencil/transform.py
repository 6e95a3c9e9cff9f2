"""A pencil together with the invertible steps that led to it. This is the only way in which a pencil changes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np

from .._linalg.dense import LU, Array, matmul, norm
from .evaluate import Values
from .pencil import SystemPencil
from .scaling import Scaling, even_share, rescaled

Map = Callable[[Array], Array]
Kind = Literal["uncontrollable", "unobservable", "algebraic"]


class Block(NamedTuple):
    """A diagonal block s X1 - X0 that a step removed, and what was known of its modes."""

    kind: Kind
    X0: Array
    X1: Array
    eigenvalues: Array | None = None
    distances: Array | None = None  # from being hidden, relatively
    watched: Sequence[complex] = ()  # points at which nothing but the response can justify the removal
    frequency: float = 1.0  # the unit of s in all of these


def unchanged(M: Array) -> Array:
    return M


class Step(NamedTuple):
    """rows(M) = left M and columns(M) = right^T M, for invertible `left` and `right`.

    left L(s) right is block triangular, but for what was `discarded`: first the `removed` blocks, then the new pencil.
    A step that has `added` states takes as many further rows of M for them.
    """

    rows: Map = unchanged
    columns: Map = unchanged
    removed: tuple[Block, ...] = ()
    discarded: float = 0.0  # the Frobenius norm of what was taken for zero
    rounded: bool = True  # whether there was any arithmetic
    added: int = 0

    @property
    def size(self) -> int:
        return sum(len(block.X0) for block in self.removed)


@dataclass(frozen=True, eq=False)
class Transform:
    """`pencil` at s / `frequency` realizes W_left diag(outputs) R(s) diag(inputs) W_right; None is the identity."""

    pencil: SystemPencil
    steps: tuple[Step, ...] = ()
    discarded: float = 0.0
    rounded: bool = False
    size: float = 1.0  # the norm of the scaled data, to which all that is discarded is relative
    frequency: float = 1.0
    outputs: Array | float = 1.0
    inputs: Array | float = 1.0
    W_left: Array | None = field(default=None, repr=False)
    W_right: Array | None = field(default=None, repr=False)

    @property
    def order(self) -> int:
        return self.pencil.order

    @property
    def is_mixed(self) -> bool:
        return self.W_left is not None or self.W_right is not None

    @property
    def removed(self) -> list[Block]:
        return [block for step in self.steps for block in step.removed]

    def facing(self, dual: bool) -> SystemPencil:
        return self.pencil.transposed() if dual else self.pencil

    def after(self, pencil: SystemPencil, step: Step, dual: bool = False, mixing: Array | None = None) -> Transform:
        """One step on, which took `facing(dual)` to this pencil and multiplied its response by `mixing`."""
        W_left, W_right = self.W_left, self.W_right
        if mixing is not None and dual:
            W_left = mixing.T if W_left is None else matmul(mixing.T, W_left)
        elif mixing is not None:
            W_right = mixing if W_right is None else matmul(W_right, mixing)
        if dual:
            pencil, step = pencil.transposed(), Step(step.columns, step.rows, *step[2:])
        discarded, rounded = math.hypot(self.discarded, step.discarded), self.rounded or step.rounded
        units = self.size, self.frequency, self.outputs, self.inputs
        return Transform(pencil, (*self.steps, step), discarded, rounded, *units, W_left, W_right)

    def scaled(self, scaling: Scaling) -> Transform:
        """After this scaling of its pencil, whose signals must not be mixed."""
        pencil, d = scaling.pencil, self.order
        size = math.hypot(norm(pencil.L0[:d]), norm(pencil.C0), norm(pencil.L1[:d])) or 1.0
        step = Step(partial(_times, scaling.rows), partial(_times, scaling.columns), rounded=False)
        units = self.frequency * scaling.frequency, self.outputs * scaling.rows[d:], self.inputs * scaling.columns[d:]
        return Transform(pencil, (*self.steps, step), self.discarded, self.rounded, size, *units)

    def unscaled(self) -> Transform:
        """Back in the caller's unit of time and, unless they were mixed, signals. The states stay well scaled."""
        (p, m), d = self.pencil.shape, self.order
        outputs = np.full(p, self.outputs if self.W_left is None else 1.0)
        inputs = np.full(m, self.inputs if self.W_right is None else 1.0)
        share = even_share(self.pencil, outputs, inputs, self.frequency)
        rows, columns = np.empty(d + p), np.empty(d + m)
        rows[:d], rows[d:], columns[:d], columns[d:] = self.frequency / share, 1 / outputs, share, 1 / inputs
        steps = *self.steps, Step(partial(_times, rows), partial(_times, columns), rounded=False)
        pencil = rescaled(self.pencil, rows, columns, 1 / self.frequency)
        units = 1.0, self.outputs / outputs, self.inputs / inputs
        return Transform(pencil, steps, self.discarded, self.rounded, self.size, *units, self.W_left, self.W_right)

    def unmixed(self) -> Transform:
        """With W_left and W_right divided out of B, C and D."""
        if not self.is_mixed:
            return self
        rows, columns = (
            partial(_solved, self.W_left),
            partial(_solved, None if self.W_right is None else self.W_right.T),
        )
        L0, L1 = (columns(rows(L).T).T for L in (self.pencil.L0, self.pencil.L1))
        return replace(self.after(SystemPencil(L0, L1, self.order), Step(rows, columns)), W_left=None, W_right=None)

    @cached_property
    def _values(self) -> Values:
        return Values(self.pencil, self.frequency)

    def response(self, points: Array) -> Array:
        """R at the points, as the pencil gives it."""
        values = self._values(points.tolist())
        if self.W_left is not None:
            values = np.array(list(map(LU(self.W_left).solve, values)))
        if self.W_right is not None:
            values = np.array(list(map(LU(self.W_right).divide, values)))
        return values / np.asarray(self.outputs).reshape(-1, 1) / self.inputs

    def rows(self, M: Array, dual: bool = False) -> Array:
        """left M for all steps together, or for the dual right^T M: the removed blocks in their order, then the pencil.

        M has a further row at its end for each state that was added.
        """
        given = len(M) - sum(step.added for step in self.steps)
        M, spare, gone = M[:given], M[given:], []
        for step in self.steps:
            if step.added:
                M, spare = np.vstack([M, spare[: step.added]]), spare[step.added :]
            M = step.columns(M) if dual else step.rows(M)
            gone.append(M[: step.size])
            M = M[step.size :]
        return np.vstack([*gone, M])

    def matrices(self) -> tuple[Array, Array]:
        """The whole of `left` and `right`. Their last rows and columns give the pencil."""
        gone = sum(step.size for step in self.steps)
        p, m = (gone + count for count in self.pencil.L0.shape)
        return self.rows(np.eye(p)), self.rows(np.eye(m), dual=True).T


def selection(first: Array, rest: Array) -> Map:
    """The map that puts these rows first."""
    return partial(np.take, indices=np.concatenate([first, rest]), axis=0)


def _times(factors: Array, M: Array) -> Array:
    return factors[:, None] * M


def _solved(W: Array | None, M: Array) -> Array:
    """M with its last rows divided by W."""
    return M if W is None else np.vstack([M[: len(M) - len(W)], LU(W).solve(M[len(M) - len(W) :])])
