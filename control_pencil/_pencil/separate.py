"""The one separation of a pencil's finite eigenvalues from those at infinity.

It is done by elimination, not by rotations: small entries keep their digits, and the finite part keeps some of the
given variables. `_linalg.inexact` decides what is zero.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._linalg.dense import Array, squares
from .._linalg.errors import SingularPencilError
from .._linalg.inexact import (
    Factored,
    Pivots,
    errors,
    invertible_block,
    others,
    product,
    significant,
    transposed,
    with_copies,
)
from .._linalg.thresholds import DEAR_ORDER, INVERTIBLE, LARGE_ORDER, SIGNIFICANT
from .pencil import SystemPencil

# By estimate, three copies take rounding for data once in 1e8 entries that cancel; two, once in 1e5.
# A large dense pencil has few such entries, and there each copy costs a twentieth of a Schur form.
_COPIES, _COPIES_IF_DEAR = 3, 2
_BLURRED = (
    "the digits of s E - A do not tell its finite eigenvalues from those at infinity: it is nearly singular, or has a "
    "high index in dense coordinates; use coordinates in which the zeros of E are exact"
)


def separate(
    pencil: SystemPencil, tol: float | None = None, *, absolute: float | None = 0, at: complex | None = None
) -> Separation:
    """Separate a scaled descriptor pencil. What is below `tol` in norm has no say in its ranks.

    Entries that are not zero may have an `absolute` error besides their rounding. With None, no errors are followed,
    which is quicker, and only `tol` decides.

    With `at`, it separates (at - s) (R(s) - D) in the variable 1 / (s - at), which moves that point to infinity.
    """
    n = pencil.order
    known = invertible_block(pencil.A1, max(INVERTIBLE, tol or 0)) if at is None and n >= LARGE_ORDER else None
    if absolute is None or (known and len(known[0]) == n):
        L0, E = pencil.L0[None], pencil.A1[None]
    else:
        rng, copies = np.random.default_rng(0), _COPIES_IF_DEAR if n >= DEAR_ORDER and pencil.is_dense else _COPIES
        L0, E = (with_copies(M, absolute, rng, copies) for M in (pencil.L0, pencil.A1))
    L0 = L0.astype(np.result_type(L0, at or 0), copy=False)
    A, B, C, D = L0[:, :n, :n], L0[:, :n, n:], -L0[:, n:, :n], -L0[:, n:, n:]
    if at is None:
        return Separation(A, B, C, D, E, tol or 0.0, known)
    return Separation(E.astype(L0.dtype), B, C, 0 * D, significant(A - at * E))


class Separation:
    """C (s E - A)^-1 B + D as a strictly proper part and a polynomial. It takes inexact stacks, and gives matrices.

    Notes
    -----
    `left` and `right` make s E - A block diagonal, with the identity for E in the finite block, which comes first.
    The chains at infinity are followed from the null spaces of E, one stair at a time (Wong's sequences). E is
    factored once, and a stair costs a few products with as many rows as it is high.
    """

    def __init__(
        self,
        A: Array,
        B: Array,
        C: Array,
        D: Array,
        E: Array,
        tol: float = 0.0,
        known: tuple[Array, Array] | None = None,
    ) -> None:
        self._tol = tol
        self._A, self._B, self._C, self._D, self._E = A, B, C, D, E
        self._rank = Pivots(E, floor=tol, known=known)
        null = self._rank.null_rows(), self._rank.null_rows(dual=True)
        self._W, ranks = _chains(A, self._rank, *null, tol)
        self._Z = transposed(_chains(transposed(A), self._rank, *null[::-1], 0.0, ranks)[0])
        self.index = len(ranks)
        # The constraints W A x = 0 are solved for the variables without a derivative first, and likewise for the dual.
        self._WA = product(self._W, A)
        self._columns = Pivots(self._WA, first=~E[0].any(axis=0))
        self._rows = Pivots(transposed(product(A, self._Z)), first=~E[0].any(axis=1))
        if min(self._columns.rank, self._rows.rank) < self._W.shape[1]:
            raise SingularPencilError("the pencil s E - A is singular to working precision")
        self.variables = self._columns.other_columns  # those that the finite part keeps
        self.order, self.count = len(self.variables), self._W.shape[1]  # of the finite part, and at infinity

    @property
    def is_usable(self) -> bool:
        """Whether both parts can be worked out, which is only done on demand. If not, asking for one raises."""
        try:
            return bool(self._factored and np.isfinite(self.polynomial).all())
        except SingularPencilError:
            return False

    @cached_property
    def finite(self) -> tuple[Array, Array, Array]:
        """The stacks of A, B and C of the strictly proper part, whose E is the identity."""
        A = self._finite_columns(self._finite_rows(self._A[self._copies]))
        A, B = map(self._factored.solve_faithfully, (A, self._finite_rows(self._B)))
        return A, B, self._finite_columns(self._C)

    @cached_property
    def infinite(self) -> tuple[Array, Array, Array]:
        """The stacks of the nilpotent N, B and C of the rest, C (s N - I)^-1 B + D."""
        N, B = (self._factored_at_infinity.solve(product(self._W, M)) for M in (product(self._E, self._Z), self._B))
        return N, B, product(self._C, self._Z)

    @cached_property
    def _forced(self) -> list[Array]:
        N, B, _ = self.infinite
        terms = [-B]
        while len(terms) < self.index and (term := product(N, terms[-1]))[0].any():
            terms.append(term)
        return terms

    @property
    def forced(self) -> Array:
        """The coefficients of the polynomial part of (s E - A)^-1 B, lowest power first."""
        return np.array([product(self._Z, term)[0] for term in self._forced])

    @cached_property
    def _polynomial(self) -> list[Array]:
        P = [product(self.infinite[2], term, None if k else self._D) for k, term in enumerate(self._forced)]
        floor = self._tol and self._tol * _longest_row(self.infinite[2]) * _longest_row(transposed(self.infinite[1]))
        while len(P) > 1 and not (np.abs(P[-1][0]) > floor).any():
            P.pop()
        return P

    @property
    def polynomial(self) -> Array:
        """The coefficients of the polynomial part, lowest power first. The model is proper if there is only one."""
        return np.array([coefficient[0] for coefficient in self._polynomial])

    @property
    def infinite_poles(self) -> tuple[int, int]:
        """How many poles lie at infinity, and the sum of their orders, from the polynomial's Hankel matrix."""
        if not (P := self._polynomial[1:]):
            return 0, 0
        hankel = np.block([[*P[k:], *[0 * P[0]] * k] for k in range(len(P))])
        degree = Pivots(hankel).rank
        return degree - Pivots(hankel[:, P[0].shape[1] :]).rank, degree

    @property
    def errors(self) -> list[Array] | None:
        """Those that rounding has caused in each entry of the finite A, B and C; None if they were not followed."""
        return [errors(M) / SIGNIFICANT for M in self.finite] if len(self.finite[0]) > 1 else None

    def left(self, M: Array) -> Array:
        """left @ M: the finite rows, then those at infinity."""
        finite = self._factored.solve(self._finite_rows(M[None]))
        return np.vstack([finite[0], self._factored_at_infinity.solve(product(self._W[:1], M[None]))[0]])

    def right(self, M: Array) -> Array:
        """M @ right: the finite columns, then those at infinity."""
        return np.hstack([self._finite_columns(M[None])[0], product(M[None], self._Z[:1])[0]])

    @property
    def _copies(self) -> slice:
        """No rank depends on the finite block, so a large one is not worth its copies."""
        return slice(1 if self.order >= LARGE_ORDER else None)

    @cached_property
    def _factored(self) -> Factored:
        return _invertible(self._finite_columns(self._finite_rows(self._E[self._copies])))

    @cached_property
    def _factored_at_infinity(self) -> Factored:
        return _invertible(product(self._WA, self._Z))

    def _finite_rows(self, M: Array) -> Array:
        rows = self._rows
        return product(transposed(rows.multipliers())[: len(M)], M.take(rows.columns, 1), M.take(rows.other_columns, 1))

    def _finite_columns(self, M: Array) -> Array:
        columns = self._columns
        return product(M.take(columns.columns, 2), columns.multipliers()[: len(M)], M.take(self.variables, 2))


def _chains(
    A: Array, E: Pivots, stair: Array, null: Array, tol: float, ranks: list[int] | None = None
) -> tuple[Array, list[int]]:
    """Rows W that span the left chains at infinity, and how many chains end on each stair; the dual is given those.

    A chain starts with a row w of the first `stair`, for which w E = 0. It goes on with v, where v E = w A, for as long
    as w A is orthogonal to the `null` space of E.
    """
    dual, obstacle = ranks is not None, product(A, transposed(null))
    rows, columns = (E.columns, E.rows) if dual else (E.rows, E.columns)
    n = A.shape[1]
    found: list[int] = []
    W, leading, ended = stair, others(rows, n), stair[:, :0]
    ended_at, ended_blocked = np.zeros(0, int), obstacle[:, :0]
    while stair.shape[1]:
        blocked = product(stair, obstacle)
        if len(ended_at):
            # Chains that have ended can cancel a part of the obstacle.
            share = -Factored(ended_blocked.take(ended_at, 2)).divide(blocked.take(ended_at, 2))
            stair, blocked = product(share, ended, stair), product(share, ended_blocked, blocked)
            blocked[:, :, ended_at] = 0
        floor = tol and tol * _longest_row(stair) * _longest_row(null)
        ends = Pivots(blocked, most=None if ranks is None else ranks[len(found)], floor=floor)
        if ranks is not None and ends.rank < ranks[len(found)]:
            raise SingularPencilError(_BLURRED)
        found.append(ends.rank)
        if ends.rank == stair.shape[1]:
            break
        ended = np.concatenate([ended, stair.take(ends.rows, 1)], 1)
        ended_blocked = np.concatenate([ended_blocked, blocked.take(ends.rows, 1)], 1)
        ended_at = np.concatenate([ended_at, ends.columns])
        image = product(product(ends.null_rows(), stair) if ends.rank else stair, A).take(columns, 2)
        stair = np.zeros((*image.shape[:2], n), image.dtype)
        stair[:, :, rows] = transposed(E.factored.solve(transposed(image), transposed=not dual))
        # Keep the rows apart, as Gram-Schmidt would.
        stair = product(-Factored(W.take(leading, 2)).divide(stair.take(leading, 2)), W, stair)
        stair[:, :, leading] = 0
        if (pivots := Pivots(stair)).rank < stair.shape[1]:
            raise SingularPencilError("the pencil s E - A is singular to working precision")
        stair = pivots.factored.solve(stair.take(pivots.rows, 1))
        W, leading = np.concatenate([W, stair], 1), np.concatenate([leading, pivots.columns])
    return W, found


def _invertible(block: Array) -> Factored:
    if (factored := Factored(block)).singular:
        raise SingularPencilError(_BLURRED)
    return factored


def _longest_row(M: Array) -> float:
    return float(np.sqrt(squares(M[0]).sum(axis=1).max(initial=0)))
