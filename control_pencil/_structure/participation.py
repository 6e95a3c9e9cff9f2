"""The hidden modes of a Kalman decomposition, and the share that each variable has in them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._linalg.dense import Array, matmul
from .._linalg.thresholds import SIGNIFICANT, TRANSFORMATION_NOISE
from .._minimal.finite_part import FinitePart
from .._minimal.kalman import KalmanForm
from .._minimal.outcome import RemovedModes
from .._minimal.search import Search
from .clusters import is_ring
from .given import GivenModes


class Mode(NamedTuple):
    eigenvalue: complex
    part: int  # its position in `Sizes`
    stable: bool
    shares: Array  # one for each variable; they add up to 1


def hidden_modes_of(form: KalmanForm) -> list[Mode]:
    """One for each eigenvalue outside the minimal part. The shares are the diagonal of its projector, in magnitude."""
    if not form.parts.any():
        return []
    r, explicit, request = form.scaled, form.explicit, form.outcome.problem.request
    search = Search(r, FinitePart(r.pencil, 0), form.outcome.verifier.allowance, request.sides)
    spectrum = search.clusters
    # The Schur form keeps the blocks of a block triangular matrix apart, so a vector in one part marks its eigenvalues.
    marks = np.eye(4)[form.parts] * np.random.default_rng(0).normal(size=(r.order, 1))
    parts = np.abs(spectrum.schur.into(marks)).argmax(axis=1)
    hidden = np.flatnonzero(parts)
    right, left = spectrum.vectors(hidden, dual=True).T, spectrum.vectors(hidden, dual=False)
    terms = (matmul(np.abs(left), np.abs(r.pencil.A0)) * np.abs(right.T)).sum(axis=1)
    errors = SIGNIFICANT * (TRANSFORMATION_NOISE * terms + search.noise.absolute * spectrum.conditions[hidden])
    right, left = matmul(form.T * form.units, right), matmul(left / form.units, form.inverse)
    if not explicit.pencil.is_standard:
        right, left = matmul(explicit.from_states, right), matmul(left, explicit.to_states)

    values = _as_removed(spectrum.values[hidden], parts[hidden], form.outcome.removed, r.frequency)
    modes, groups = [], 4 * spectrum.labels[hidden] + parts[hidden]
    given = GivenModes(form.outcome.as_read, form.outcome.tol, r.frequency)
    for chosen in (groups == group for group in np.unique(groups)):
        shares = np.abs((right[:, chosen] * left[chosen].T).sum(axis=1))
        for value, error in _without_scatter(values[chosen], errors[chosen].max(), given):
            value, stable = _settled(value, error, request.discrete / r.frequency, given)
            modes.append(Mode(value * r.frequency, int(parts[hidden[chosen][0]]), stable, shares / shares.sum()))
    return modes


def _as_removed(values: Array, parts: Array, removed: RemovedModes, unit: float) -> Array:
    """The same eigenvalues as the reduction found them, before the change of states had blurred the slow ones."""
    finite = np.isfinite(removed.eigenvalues)
    found, is_other_side = removed.eigenvalues[finite] / unit, parts[:, None] == 1 + removed.unobservable[finite]
    if len(found) != len(values):
        return values
    return found[linear_sum_assignment(np.abs(values[:, None] - found) + is_other_side)[1]]


def _without_scatter(values: Array, error: float, given: GivenModes) -> list[tuple[complex, float]]:
    """A cluster's values with their errors. A ring becomes copies of its mean, but for those that the model has too."""
    distances = np.abs(values - values.mean())
    if len(values) == 1 or not is_ring(values - values.mean(), error):
        return [(value, error) for value in values]
    if not given.forbid(outermost := values[distances.argmax()], values.mean()):
        return [(values.mean(), error)] * len(values)
    # Only the mean of all was known so well.
    rest = _without_scatter(np.delete(values, distances.argmax()), error, given)
    return [(outermost, error), *((value, distances.max()) for value, _ in rest)]


def _settled(value: complex, error: float, radius: float, given: GivenModes) -> tuple[complex, bool]:
    """The value, put on the real axis and on the stability boundary if it could be there; and if it is stable.

    That boundary is the circle of this radius, or for 0 the imaginary axis.
    """
    if abs(value.imag) <= error and not given.forbid(value, value.real):
        value = complex(value.real)
    growth = abs(value) - radius if radius else value.real
    on_boundary = radius * value / (abs(value) or 1) if radius else complex(0, value.imag)
    if abs(growth) <= error and not given.forbid(value, on_boundary):
        return complex(on_boundary), False
    return complex(value), bool(growth < 0)
