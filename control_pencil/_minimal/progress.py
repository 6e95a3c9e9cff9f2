"""A reduction under way: the pencil so far, and the steps that led to it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from .._linalg.dense import Array, matmul
from .._pencil.pencil import SystemPencil

Map = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Step:
    """One removal: pencil = left L(s) right, where rows(M) = left M and columns(M) = right^T M."""

    pencil: SystemPencil
    rows: Map
    columns: Map
    discarded: float  # the Frobenius norm of what was taken for zero
    removed: tuple[Array, Array] = (np.zeros((0, 0)), np.zeros((0, 0)))  # X0 and X1 of the pencil X(s) that went
    mixing: Array | None = None  # W̃33, unless it is the identity
    rounded: bool = True  # whether there was any arithmetic


@dataclass(frozen=True, eq=False)
class Removal:
    """What is remembered of a step, seen from the pencil and not from its transpose."""

    rows: Map
    columns: Map
    removed: tuple[Array, Array]
    dual: bool
    eigenvalues: Array | None  # None unless the proposer knew them
    distances: Array | None
    discarded: float


@dataclass(frozen=True, eq=False)
class Progress:
    """`pencil` realizes W_left R(s) W_right, where None stands for the identity."""

    pencil: SystemPencil
    removals: tuple[Removal, ...] = ()
    discarded: float = 0.0
    rounded: bool = False
    verified: bool = True  # whether the response was checked since the last arithmetic
    W_left: Array | None = field(default=None, repr=False)
    W_right: Array | None = field(default=None, repr=False)

    def facing(self, dual: bool) -> SystemPencil:
        return self.pencil.transposed() if dual else self.pencil

    def after(
        self, step: Step, dual: bool = False, eigenvalues: Array | None = None, distances: Array | None = None
    ) -> Progress:
        """The state after a step that was taken on `facing(dual)`."""
        rows, columns = (step.columns, step.rows) if dual else (step.rows, step.columns)
        W_left, W_right, W = self.W_left, self.W_right, step.mixing
        if W is not None and dual:
            W_left = W.T if W_left is None else matmul(W.T, W_left)
        elif W is not None:
            W_right = W if W_right is None else matmul(W_right, W)
        return Progress(
            step.pencil.transposed() if dual else step.pencil,
            (*self.removals, Removal(rows, columns, step.removed, dual, eigenvalues, distances, step.discarded)),
            math.hypot(self.discarded, step.discarded),
            self.rounded or step.rounded,
            self.verified and not step.rounded,
            W_left,
            W_right,
        )

    def holding(self, pencil: SystemPencil) -> Progress:
        return replace(self, pencil=pencil)

    def times_left(self, M: Array) -> Array:
        """left M, for all the steps together."""
        for removal in self.removals:
            M = removal.rows(M)
        return M

    def times_right(self, M: Array) -> Array:
        """M right."""
        M = M.T
        for removal in self.removals:
            M = removal.columns(M)
        return M.T
