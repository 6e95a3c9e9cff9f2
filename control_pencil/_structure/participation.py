"""The hidden modes of a Kalman decomposition, and the share that each variable has in them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._linalg.dense import Array, matmul
from .._linalg.thresholds import SIGNIFICANT, TRANSFORMATION_NOISE
from .._minimal.finite_part import FinitePart
from .._minimal.kalman import KalmanForm
from .._minimal.search import Search
from .clusters import is_ring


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

    modes, groups = [], 4 * spectrum.labels[hidden] + parts[hidden]
    for chosen in (groups == group for group in np.unique(groups)):
        values, error = spectrum.values[hidden[chosen]], errors[chosen].max()
        if is_ring(values - values.mean(), error):
            values[:] = values.mean()
        shares = np.abs((right[:, chosen] * left[chosen].T).sum(axis=1))
        for value in values * r.frequency:
            value, stable = _settled(value, error * r.frequency, request.discrete)
            modes.append(Mode(value, int(parts[hidden[chosen][0]]), stable, shares / shares.sum()))
    return modes


def _settled(value: complex, error: float, discrete: bool) -> tuple[complex, bool]:
    """The value, put on the real axis and on the stability boundary if its error reaches them; and if it is stable."""
    value = complex(value.real, value.imag if abs(value.imag) > error else 0)
    growth = abs(value) - 1 if discrete else value.real
    if abs(growth) <= error:
        value = value / (abs(value) or 1) if discrete else complex(0, value.imag)
    return value, bool(growth < -error)
