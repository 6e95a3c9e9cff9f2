"""The three-step deflation of Dopico, Quintana and Van Dooren (arXiv 1903.05016).

Given rows that span an uncontrollable part of [A -B], it removes that part from L(s) by unitary transformations.
Unobservable parts are uncontrollable parts of the transpose.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._linalg.dense import Array, adjoint, norm, routine, succeeded, workspace
from .._linalg.reflection import Reflection
from .pencil import SystemPencil
from .transform import Block, Step, Transform


def deflate(
    transform: Transform,
    rows: Array,
    *,
    dual: bool = False,
    mix_inputs: bool = False,
    known: tuple[Array | None, Array | None, Sequence[complex]] = (None, None, ()),
) -> Transform:
    """Remove the r eigenvalues that the r `rows` isolate in [A -B]. Whether they truly do, `discarded` tells.

    The result realizes R(s) W̃33. Without `mix_inputs` the rows must be orthogonal to B; then W13 = 0 and W̃ = I.
    What is `known` of the modes (eigenvalues, distances, points to watch) is kept with the removed block.

    Notes
    -----
    The cost is O(r d^2), and the result is exact for a pencil within `discarded` of the given one.
    """
    pencil = transform.facing(dual)
    d, r, m = pencil.order, len(rows), pencil.shape[1]
    standard = pencil.is_standard and not mix_inputs

    # Step 1. U [A -B] W* = [X(s) 0 0; Y(s) Â(s) -B̂(s)]. Only the first r rows of W are needed.
    U = Reflection(adjoint(rows))
    L = [U.rows(M) for M in ((pencil.L0,) if standard else (pencil.L0, pencil.L1))]
    W = rows if standard else _row_space(np.vstack([M[:r, : d + m * mix_inputs] for M in L]), r)

    # Step 2. [W11 W12] V = [Ŵ11 0], and [Ŵ11 0 W13] W̃ = [I 0 0].
    V = U if standard and not np.iscomplexobj(W) else Reflection(W[:, :d].T)
    W_tilde = Reflection(np.vstack([V.rows(W.T)[:r], W[:, d:].T])) if mix_inputs else None
    columns = _Rotation(V, W_tilde)

    # Step 3. The first r rows of diag(U, I) L(s) diag(V, I) W̃ are [X(s) 0 0]: drop them, and the first r columns.
    L = [columns(M.T).T for M in L]
    discarded = math.hypot(*(norm(M[:r, r:]) for M in L))
    if standard:
        L.append(pencil.L1)
    block = Block(
        "unobservable" if dual else "uncontrollable",
        L[0][:r, :r].copy(),
        L[1][:r, :r].copy(),
        *known,
        transform.frequency,
    )
    return transform.after(
        (pencil.of_same_kind if standard else SystemPencil)(L[0][r:, r:], L[1][r:, r:], d - r),
        Step(U.rows, columns, (block,), discarded),
        dual,
        mixing=None if W_tilde is None else W_tilde.rows(np.eye(r + m)[:, r:])[r:].T,
    )


def _row_space(M: Array, r: int) -> Array:
    """The r rows of M that span the others best."""
    _, order, *_, info = routine("geqp3", M)(M.T, workspace(len(M)))
    succeeded(info, "geqp3")
    return M[order[:r] - 1]


@dataclass(frozen=True, eq=False)
class _Rotation:
    """A reflection of the states, then maybe one of the first r states with the signals."""

    states: Reflection
    signals: Reflection | None

    def __call__(self, M: Array) -> Array:
        M, r = self.states.rows(M), self.states.size
        if self.signals is not None:
            touched = np.r_[:r, len(M) - self.signals.length + r : len(M)]
            M[touched] = self.signals.rows(M[touched])
        return M
