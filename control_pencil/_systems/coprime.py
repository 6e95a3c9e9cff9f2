"""Right coprime factors G = N M^-1. Each kind normalizes the graph [N; M], with weights of its own."""

from __future__ import annotations

import numpy as np

from .._linalg.dense import Array, eigenvalues_of, norm
from .._pencil.compare import UNIT_POINT
from .._pencil.evaluate import evaluate
from .._pencil.pencil import SystemPencil
from .combinations import joined, part_of, product
from .graph import Graph
from .mobius import continuous_image
from .modes import growth, typical_frequency
from .parts import Parts
from .scaling import by_norms, evened
from .split import split


def coprime_factors(parts: Parts, kind: str) -> tuple[SystemPencil, SystemPencil]:
    """N and M, of the kind "stable", "inner" or "normalized"."""
    if kind == "normalized":
        stacked, p = normalized_graph(parts), parts.pencil.shape[0]
        factors = part_of(stacked, slice(p)), part_of(stacked, slice(p, None))
    else:
        factors = _least_factors(parts, kind == "inner")
    _check(parts, *factors)
    return factors


def normalized_graph(parts: Parts) -> SystemPencil:
    """[N; M], inner and of the McMillan degree."""
    graph = _graph(parts.pencil, parts.degree, parts.discrete).normalized(np.eye(sum(parts.pencil.shape)))
    return graph.system(parts.discrete)


def _least_factors(parts: Parts, inner: bool) -> tuple[SystemPencil, SystemPencil]:
    """N and an M of least degree, which moves only the poles that are not stable."""
    (p, m), discrete = parts.pencil.shape, parts.discrete
    if inner and not ((parts.is_proper or discrete) and growth(parts.poles, discrete).all()):
        raise ValueError(
            "no inner denominator exists: it would have to cancel a pole on the stability boundary"
            f"{'' if parts.is_proper or discrete else ', at infinity'}; use kind='stable' or 'normalized'"
        )
    stable, rest, _, degree = split(parts)
    graph = _graph(rest, degree, discrete).normalized(np.eye(m, p + m, p)) if inner else stabilized(rest, degree, parts)
    stacked = graph.system(discrete)
    # N is the stable part times M, plus the numerator of the rest, which shares its states with M.
    identity = SystemPencil(-np.eye(p), np.zeros((p, p)), 0)
    N = product(joined(identity, stable), stacked)
    return evened(N, discrete), part_of(stacked, slice(p, None))


def stabilized(part: SystemPencil, degree: int, whole: Parts) -> Graph:
    """A stable graph of a part of a system, with poles near the frequencies of the whole, whatever its units."""
    n, scaling = whole.pencil.order, by_norms(whole.pencil, whole.discrete)
    outputs, inputs = scaling.rows[n:], scaling.columns[n : n + part.shape[1]]
    point = continuous_image(whole.discrete)(UNIT_POINT * typical_frequency(whole.poles, whole.discrete))
    gain = norm(outputs[:, None] * evaluate(part, [complex(point)])[0] * inputs) or 1.0
    weights = np.append(outputs / gain, 1 / inputs)
    return _graph(part, degree, whole.discrete).normalized(np.diag(weights * inputs.max(initial=0)))


def _graph(pencil: SystemPencil, degree: int, discrete: bool) -> Graph:
    return Graph.of(pencil, degree, discrete).in_variable(continuous_image(discrete))


def _check(parts: Parts, N: SystemPencil, M: SystemPencil) -> None:
    def quotient(s: Array) -> Array:
        return np.linalg.solve(evaluate(M, s).transpose(0, 2, 1), evaluate(N, s).transpose(0, 2, 1)).transpose(0, 2, 1)

    parts.warn_unless_same(quotient, "the quotient of the coprime factors", eigenvalues_of(M.A0))
