"""The inner-outer factorization, at any rank and with zeros anywhere.

As in Oară and Varga (2000), the system is cut down to the part that the inner factor must hold, the unstable zeros and
the left null space, and a Riccati equation normalizes that part. Here the cut is an ordered Schur form, taken where the
system has its normal rank, and `_structure` makes every decision.
"""

from __future__ import annotations

import numpy as np
import scipy.linalg as la

from .. import _minimal
from .._linalg.dense import Array, adjoint, eigenvalues_of, matmul, norm, svd
from .._linalg.errors import withheld_warnings
from .._linalg.thresholds import HALF_THE_DIGITS, NEARLY_SINGULAR, SIGNIFICANT, TINY
from .._pencil.evaluate import evaluate
from .._pencil.pencil import SystemPencil
from .._structure import RationalStructure, structure_of
from .._structure.singular import generic
from .combinations import product
from .graph import Graph, positive_qr
from .mobius import Mobius, continuous_image, sum_of
from .modes import SchurForm, clear_frequency, growth, partners, typical_frequency
from .parts import Parts
from .scaling import by_norms, evened


def inner_and_outer(parts: Parts) -> tuple[SystemPencil, SystemPencil]:
    """The inner factor, whose static gain is lower triangular with a positive diagonal, and the outer factor."""
    pencil, discrete, (p, _) = parts.pencil, parts.discrete, parts.pencil.shape
    structure = structure_of(parts.given, discrete=discrete)
    orders = structure.infinite_zero_orders
    # The cut is made off the unit circle, where each sample of a delay would cost digits.
    if discrete and len(orders) == structure.normal_rank and (delay := min(orders, default=0)) > 1:
        advanced, outer = inner_and_outer(Parts.of(_advanced(pencil, delay), discrete, warns=False))
        factors = product(advanced, _delay_line(delay, len(orders))), outer
    else:
        factors = _factors(parts, structure)
    # The inner factor mixes the outputs, so a small one is accurate only beside the others.
    parts.warn_unless_same(
        lambda s: evaluate(factors[0], s) @ evaluate(factors[1], s),
        "the product of the inner and the outer factor",
        structure.finite_zeros,
        generic(p, p, 0),
    )
    return factors


def _advanced(pencil: SystemPencil, delay: int) -> SystemPencil:
    """z^delay G(z), for a G with E = I whose impulse response starts no earlier than that."""
    A, B, C, _, _ = pencil.descriptor()
    for _ in range(delay - 1):
        C = matmul(C, A)
    return SystemPencil.from_descriptor(A, B, matmul(C, A), matmul(C, B))


def _delay_line(delay: int, signals: int) -> SystemPencil:
    n = delay * signals
    A, B, C = np.eye(n, k=-signals), np.eye(n, signals), np.eye(signals, n, n - signals)
    return SystemPencil.from_descriptor(A, B, C, np.zeros((signals, signals)))


def _factors(parts: Parts, structure: RationalStructure) -> tuple[SystemPencil, SystemPencil]:
    pencil, discrete, (p, _) = parts.pencil, parts.discrete, parts.pencil.shape
    # The cut is accurate near the frequency at which it is made. A first one shows where the inner factor lives.
    with withheld_warnings():
        rough = _inner_part(parts, structure, None).normalized(np.eye(p))
    inner = _inner_part(parts, structure, typical_frequency(eigenvalues_of(rough.A), False) if len(rough.A) else None)
    inner = inner.normalized(np.eye(p))
    turn = positive_qr(adjoint(evaluate(inner.pencil, [0.0])[0]))[0]
    turn = turn.real if pencil.is_real else turn
    inner = inner.driven_by(np.zeros(inner.B.T.shape), adjoint(turn))

    # The outer factor is the inner one's input, D^H (y - C q). Written so, it keeps the exact zeros of y.
    n, states = pencil.order, inner.variables[: len(inner.A)]
    # Rounding where q does not depend on a variable would turn the zeros at infinity into large finite ones.
    shares = np.abs(states) * by_norms(pencil, discrete).columns
    states = np.where(shares < NEARLY_SINGULAR * shares.max(axis=1, keepdims=True, initial=0), 0, states)
    rows = sum_of(matmul(adjoint(inner.D), pencil.L0[n:]), matmul(matmul(adjoint(inner.D), inner.C), states))
    L0 = np.vstack([pencil.L0[:n], rows])
    outer = SystemPencil(L0, np.vstack([pencil.L1[:n], 0 * rows]), n)
    outer = _minimal.minimal_descriptor(outer, discrete=discrete, warns=False).pencil
    return inner.system(discrete), evened(outer, discrete)


def _inner_part(parts: Parts, structure: RationalStructure, frequency: float | None) -> Graph:
    """A continuous-time graph with the outputs as its signals, of full column rank and with only the unstable zeros."""
    pencil, discrete, rank, (p, _) = parts.pencil, parts.discrete, structure.normal_rank, parts.pencil.shape
    zeros = np.append(structure.finite_zeros, np.full(sum(structure.infinite_zero_orders), np.inf))
    image = continuous_image(discrete)
    point = clear_frequency(np.append(zeros, parts.poles), discrete, frequency)
    shift = Mobius(point, point, 1, 0)
    graph = Graph.of(pencil, parts.degree, discrete).in_variable(image).in_variable(shift)

    # Now D has the normal rank. Drive the graph by that many mixtures of the outputs, and by what D does not pass.
    sizes = np.abs(np.hstack([HALF_THE_DIGITS * graph.C[:p], graph.D[:p]])).max(axis=1, keepdims=True, initial=0)
    units = 1 / np.where(sizes > 0, sizes, 1)
    U, sigma, Vh = svd(units * graph.D[:p], full=True)
    mixed = matmul(adjoint(U), units * graph.C[:p])
    L = np.zeros(graph.B.T.shape, mixed.dtype)
    L[:rank] = mixed[:rank] / sigma[:rank, None]
    if sum(structure.right_minimal_indices):
        # The modes that the other inputs reach can lie anywhere. Feedback in general position keeps them off the zeros.
        n, other_inputs = len(graph.A), matmul(graph.B, adjoint(Vh[rank:]))
        L[rank:] = generic(n + len(Vh), len(Vh) - rank, 0)[:n].T * (norm(graph.A) / norm(other_inputs) / SIGNIFICANT)
    A, B, C, D, variables = graph.driven_by(L, Vh)

    # Each mode of A is a zero, or is seen by the other outputs, or is reached by the other inputs.
    schur = SchurForm.of(A)
    at_zeros = partners(shift.inverse(image.inverse(zeros)), schur.values)
    others = np.delete(np.arange(len(A)), at_zeros)
    seen = others[_most_observable(schur, others, B[:, rank:], mixed[rank:])[: sum(structure.left_minimal_indices)]]
    (T, Z, _), k = schur.with_last(np.append(seen, at_zeros[_is_unstable(zeros, parts)[: len(at_zeros)]]))
    Z = Z[:, k:]
    variables = np.vstack([matmul(adjoint(Z), variables[: len(A)]), variables[len(A) :][:rank]])
    C = matmul(U[:, rank:], matmul(mixed[rank:], Z)) / units
    graph = Graph(T[k:, k:], matmul(adjoint(Z), B[:, :rank]), C, D[:p, :rank], variables)
    return graph.in_variable(shift.inverse, keep_free=True)


def _is_unstable(zeros: Array, parts: Parts) -> Array:
    """Which zeros are outside the closed stability region, by more than their rounding."""
    discrete, finite = parts.discrete, np.isfinite(zeros)
    zeros, unit = np.where(finite, zeros, 0), 1.0 if discrete else typical_frequency(parts.poles, False)
    slack = HALF_THE_DIGITS * np.abs(zeros - discrete) + NEARLY_SINGULAR * unit
    return np.where(finite, growth(zeros, discrete) > slack, discrete)


def _most_observable(schur: SchurForm, positions: Array, B: Array, C: Array) -> Array:
    """The order of these modes, from those that C sees to those that B reaches."""
    if not (B.size and C.size):
        return np.arange(len(positions))
    values, left, right = la.eig(schur.T, left=True)
    reached = np.abs(matmul(adjoint(left), matmul(adjoint(schur.Z), B))).max(axis=1)
    seen = np.abs(matmul(matmul(C, schur.Z), right)).max(axis=0)
    return np.argsort((reached / (seen + TINY))[partners(schur.values[positions], values)])
