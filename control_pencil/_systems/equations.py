"""The equation G X = F: one descriptor system for all solutions, a reduction, and feedback on what is free."""

from __future__ import annotations

from functools import partial

import numpy as np
import scipy.linalg as la

from .._linalg.dense import LU, Array, adjoint, matmul, svd
from .._pencil.evaluate import evaluate
from .._pencil.linearize import embedded
from .._pencil.pencil import SystemPencil
from .._structure import structure_of
from .._structure.singular import generic
from .combinations import joined, part_of
from .coprime import stabilized
from .mobius import continuous_image
from .modes import clear_frequency, growth, partners
from .parts import Parts
from .scaling import by_norms
from .thresholds import INHERITED_ERROR


def solve(G: Parts, F: Parts) -> SystemPencil:
    """A minimal X. Its poles are zeros of G, poles of F, or stable."""
    (p, m), discrete = G.pencil.shape, G.discrete
    structure = structure_of(G.given, discrete=discrete)
    rank = structure.normal_rank
    if rank < p:
        joint = structure_of(joined(embedded(G.given), embedded(F.given)), discrete=discrete).normal_rank
        if joint > rank:
            raise ValueError(f"G X = F has no solution: G has normal rank {rank}, but [G F] has normal rank {joint}")
    roots = np.concatenate([structure.finite_zeros, G.poles, [np.inf]])
    rows, columns = _directions(G, rank, complex(continuous_image(discrete)(clear_frequency(roots, discrete))))
    reduced = partial(Parts.of, discrete=discrete, warns=False, tol=INHERITED_ERROR)
    # Poles that G and F share cancel in X. Cancelling them beforehand spares them the inverse's amplification, but
    # rounds the zeros of G, which must cancel too. Which is the lesser loss shows only in the result.
    forms = [joined(G.pencil, F.pencil)]
    if (shared := reduced(forms[0]).pencil).order < forms[0].order:
        forms.append(shared)
    X = min((reduced(_all_solutions(form, rows, columns)) for form in forms), key=lambda found: found.pencil.order)
    # There are as many free poles as the right minimal indices add up to.
    moved = _with_stable_free_poles(X, m - rank) if any(structure.right_minimal_indices) else X.pencil
    X = reduced(part_of(moved, inputs=slice(m - rank, None)), warns=True)
    F.warn_unless_same(lambda s: evaluate(G.pencil, s) @ evaluate(X.pencil, s), "G X", np.append(X.poles, G.poles))
    return X.pencil


def _directions(G: Parts, rank: int, point: complex) -> tuple[Array, Array]:
    """`rank` mixtures of the outputs, and a basis of the inputs whose first `rank` make G square and regular."""
    (p, m), n, scaling = G.pencil.shape, G.pencil.order, by_norms(G.pencil, G.discrete)
    outputs, inputs = scaling.rows[n:], scaling.columns[n:]
    value = outputs[:, None] * evaluate(G.pencil, [point])[0] * inputs
    U, _, Vh = svd(value.real if G.pencil.is_real else value, full=True)
    # On its own, a constant null vector would reach the states by rounding alone, and that would pass for data.
    Vh[rank:] = matmul(generic(m - rank, m - rank, 0), Vh[rank:])
    rows = adjoint(U[:, :rank]) * outputs if rank < p else np.eye(p)
    return rows, inputs[:, None] * adjoint(Vh) if rank < m else np.eye(m)


def _all_solutions(both: SystemPencil, rows: Array, columns: Array) -> SystemPencil:
    """From [v2; w] to u = columns @ [v1; v2], where rows @ both @ [u; -w] = 0. The variables v1 join the states."""
    (A, B, C, D, E), rank, m = both.descriptor(), len(rows), len(columns)
    n, inputs = len(A), la.block_diag(columns, -np.eye(D.shape[1] - m))
    top = np.block([[A, matmul(B, inputs)], [matmul(rows, C), matmul(rows, matmul(D, inputs))]])
    bottom, k = np.hstack([np.zeros((m, n)), inputs[:m]]), n + rank
    return SystemPencil.from_descriptor(top[:, :k], top[:, k:], bottom[:, :k], bottom[:, k:], np.pad(E, (0, rank)))


def _with_stable_free_poles(X: Parts, free: int) -> SystemPencil:
    """X with feedback to its first `free` inputs, from those of their own modes that are not stable."""
    (A, B, C, D, E), discrete = X.pencil.descriptor(), X.discrete
    poles = Parts.of(part_of(X.pencil, inputs=slice(free)), discrete, warns=False).poles
    schur, k = X.schur.with_last(partners(poles[growth(poles, discrete) >= 0], X.poles))
    T, Bs, Cs, _ = X.in_schur_form(schur)
    part = SystemPencil.from_descriptor(T[k:, k:], Bs[k:, :free], Cs[:, k:], 0 * D[:, :free])
    # The free variables of the stable graph are L q + W v2, and they are set to zero.
    L, W = np.hsplit(stabilized(part, part.order, X).variables[part.order :], [part.order])
    gain = matmul(LU(W).solve(L), matmul(adjoint(schur.Z[:, k:]), X.explicit.to_states))
    A, C = A - matmul(B[:, :free], gain), C - matmul(D[:, :free], gain)
    return SystemPencil.from_descriptor(A, B, C, D, E)
