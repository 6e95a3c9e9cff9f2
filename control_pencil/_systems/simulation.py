"""Time responses of an explicit form, for an input that is linear between its samples."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy.linalg as la

from .._linalg.dense import Array, matmul
from .._linalg.thresholds import HALF_THE_DIGITS
from .._pencil.explicit import ExplicitForm
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import balance, state_factors

# A mode is followed until it has shrunk or grown by 1000, or else for a few cycles; a weakly damped one for many.
_TIME_CONSTANTS, _UNDAMPED_CYCLES, _MOST_CYCLES = np.log(1000), 5, 100
# The horizon of a model whose modes have no time scale, in seconds or samples.
_PLAIN_HORIZON = 10.0
# Enough for smooth curves, and few enough to draw at once.
_SAMPLES_PER_CYCLE, _FEWEST_SAMPLES, _MOST_SAMPLES = 50, 200, 5000


class Simulator:
    """Steps of length h; in discrete time h is a whole number of samples."""

    def __init__(self, explicit: ExplicitForm, h: float) -> None:
        self._explicit, self._h = explicit, h
        A, B, C = explicit.strictly_proper
        n, m = B.shape
        # The exponential is accurate in norm only, so it is taken in scaled states and inputs.
        scaling = balance(SystemPencil.from_descriptor(A, B, C, explicit.polynomial[0]), discrete=explicit.discrete)
        x = state_factors(scaling)[1]
        u = np.exp2(-np.frexp(h * np.abs(B / x[:, None]).max(axis=0, initial=0))[1].astype(float))
        # The input and its change over a step are further states.
        units, M = np.concatenate([x, u, u]), np.zeros((n + 2 * m, n + 2 * m), A.dtype)
        M[:n, :n], M[:n, n : n + m], M[n : n + m, n + m :] = A, B, np.eye(m) / h
        M[n:, n:] += explicit.discrete * np.eye(2 * m)
        M *= units / units[:, None]
        if len(M):
            M = np.linalg.matrix_power(M, round(h)) if explicit.discrete else la.expm(h * M)
        self._A, self._B = np.hsplit((M * units[:, None] / units)[:n], [n])

    def __call__(self, U: Array, x0: Array) -> Trajectory:
        """The response from the variables x0, which they have just before the first sample."""
        explicit = self._explicit
        drive = matmul(self._B, np.vstack([U[:, :-1], np.diff(U)]))
        Z = np.empty((explicit.order, U.shape[1]), np.result_type(drive, x0), order="F")
        Z[:, 0] = explicit.to_states @ x0
        for k in range(U.shape[1] - 1):
            Z[:, k + 1] = self._A @ Z[:, k] + drive[:, k]
        powers = self._powers(U, max(len(explicit.forced), len(explicit.polynomial)))
        x = sum(map(matmul, explicit.forced, powers), matmul(explicit.from_states, Z))
        y = sum(map(matmul, explicit.polynomial, powers), matmul(explicit.strictly_proper[2], Z))

        # A variable may jump, unless the equations hold its derivative.
        E, units = explicit.pencil.A1, explicit.units
        size = units * ((np.abs(x[:, 0]) + np.abs(x0)) / units).max(initial=0)
        at_start = (np.abs(E @ (x[:, 0] - x0)) > HALF_THE_DIGITS * (np.abs(E) @ size)).any()
        bends = np.abs(np.diff(U, 2)) > HALF_THE_DIGITS * np.abs(U).max(axis=1, keepdims=True)
        at_corners = not explicit.discrete and explicit.forced[2:, :, bends.any(axis=1)].any()
        return Trajectory(y, x, bool(at_start), bool(at_corners))

    def _powers(self, U: Array, count: int) -> list[Array]:
        """u, s u, s^2 u, ... just after each sample. Beyond the last, u keeps its slope; in discrete time its value."""
        if not self._explicit.discrete:
            slopes = np.diff(U) / self._h
            return [U, np.hstack([slopes, slopes[:, -1:]])]
        steps = np.arange(U.shape[1])
        return [np.reshape([np.interp(steps + k / self._h, steps, u) for u in U], U.shape) for k in range(count)]


class Trajectory(NamedTuple):
    """One column for each sample, and where the variables have impulses that these leave out."""

    outputs: Array
    variables: Array
    impulse_at_start: bool
    impulses_at_corners: bool


def default_times(poles: Array, dt: float, end: float | None) -> Array:
    """Times from 0 that show every mode, or that reach `end`. In continuous time dt is 0."""
    rates = np.log(poles[poles != 0] + 0j) / dt if dt else poles
    moving = rates[rates != 0]
    if end is None:
        # The logarithm leaves rounding of a pole that is exactly on the circle.
        damping = np.abs(moving.real) * (np.abs(moving.real) > HALF_THE_DIGITS * np.abs(moving))
        with np.errstate(divide="ignore"):
            cycles = np.where(damping > 0, _MOST_CYCLES, _UNDAMPED_CYCLES)
            spans = np.minimum(_TIME_CONSTANTS / damping, 2 * np.pi * cycles / np.abs(moving.imag))
        growing = spans[(moving.real > 0) & (damping > 0)]
        end = growing.min() if len(growing) else spans.max(initial=0)
        if dt:
            end = min(max(end, dt * (_PLAIN_HORIZON + len(poles))), dt * (_MOST_SAMPLES - 1))
    if dt:
        return dt * np.arange(np.ceil(end / dt * (1 - HALF_THE_DIGITS)) + 1)
    end = end or _PLAIN_HORIZON
    samples = _SAMPLES_PER_CYCLE * end * np.abs(moving).max(initial=0) / (2 * np.pi)
    return np.linspace(0, end, int(np.clip(samples, _FEWEST_SAMPLES, _MOST_SAMPLES)) + 1)
