"""The H2 norm, and the peak gain on the stability boundary."""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize_scalar

from .._linalg.dense import Array, matmul, neighbours, norm
from .._linalg.slicot import gramian_factor, peak_frequency
from .._linalg.thresholds import ROUNDOFF, default_tolerance
from .._pencil.compare import UNIT_POINT
from .._pencil.evaluate import evaluate
from .._pencil.pencil import SystemPencil
from .._pencil.sweep import Sweep
from .mobius import CAYLEY
from .modes import growth
from .parts import Parts
from .split import split
from .thresholds import PEAK_SAG, PEAK_TOLERANCE, POINTS_PER_DECADE


def h2_norm(parts: Parts) -> float:
    if not parts.is_stable or (not parts.discrete and _has_feedthrough(parts)):
        return np.inf
    A, B, C, D, _ = split(parts).stable.descriptor()
    return norm(np.hstack([matmul(C, gramian_factor(A, B, parts.discrete)), D * parts.discrete]))


def _has_feedthrough(parts: Parts) -> bool:
    """Whether an entry of D is more than rounding beside the gain of both its input and its output."""
    D = np.abs(parts.pencil.D0)
    if not (D.any() and len(parts.poles)):
        return bool(D.any())
    sizes = np.abs(parts.poles)
    gains = np.abs(evaluate(parts.pencil, UNIT_POINT * np.array([sizes.min(), sizes.max()]))).max(axis=0)
    return bool((default_tolerance(len(sizes)) * neighbours(gains) < D).any())


def peak_gain(parts: Parts) -> tuple[float, float]:
    """The peak, and its frequency; in discrete time, in radians per sample."""
    on_boundary = parts.poles[growth(parts.poles, parts.discrete) == 0]
    if len(on_boundary):
        frequencies = np.angle(on_boundary) if parts.discrete else on_boundary.imag
        frequency = float(frequencies[np.abs(frequencies).argmin()])
        return np.inf, abs(frequency) if parts.pencil.is_real else frequency
    if parts.discrete:
        peak, frequency = continuous_peak(Parts(CAYLEY.standard(parts.pencil), False, None))
        return peak, 2 * float(np.arctan(frequency))
    return continuous_peak(parts) if parts.is_proper else (np.inf, np.inf)


def continuous_peak(parts: Parts) -> tuple[float, float]:
    """That of a proper system without poles on the axis. SLICOT's peak is held against a sweep, and then polished."""
    A, B, C, D = parts.in_schur_form(parts.schur)
    at_infinity = float(_gains(D[None])[0])
    if not (B.any() and C.any()):
        return at_infinity, 0.0
    poles, unit = parts.schur.values, np.abs(parts.schur.values).max()
    size_B, size_C = norm(B), norm(C)
    found = unit * peak_frequency(A / unit, B / size_B, C / size_C, D * (unit / size_B / size_C), PEAK_TOLERANCE)
    grid = np.union1d(decade_grid(poles), [0, found if found < np.inf else 0])
    grid = grid if parts.pencil.is_real else np.union1d(-grid, grid)
    gains = _gains(Sweep(SystemPencil.from_descriptor(A, B, C, D))(1j * grid).transpose(2, 0, 1))
    sides = np.pad(gains, 1)
    summits = np.flatnonzero(gains >= np.maximum(np.maximum(sides[:-2], sides[2:]), (1 - PEAK_SAG) * gains.max()))
    peaks = [_polished(parts.pencil, grid[k], poles) for k in summits[np.argsort(-gains[summits], kind="stable")[:3]]]
    return max([*peaks, (at_infinity, np.inf)], key=lambda peak: peak[0])


def decade_grid(poles: Array) -> Array:
    """Frequencies from a decade below the slowest pole to two above the fastest."""
    decades = np.log10(np.abs(poles))
    return 10 ** np.arange(decades.min() - 1, decades.max() + 2, 1 / POINTS_PER_DECADE)


def _polished(pencil: SystemPencil, frequency: float, poles: Array) -> tuple[float, float]:
    """The highest gain near a frequency: no further from it than the nearest pole, which sets the width of a peak."""
    width = np.abs(1j * frequency - poles).min()

    def loss(step: float) -> float:
        return -float(_gains(evaluate(pencil, [1j * (frequency + step * width)]))[0])

    best, start = minimize_scalar(loss, bounds=(-1, 1), method="bounded"), loss(0)
    if best.fun >= start * (1 + ROUNDOFF):
        return -start, float(frequency)
    frequency += best.x * width
    return -float(best.fun), float(abs(frequency) if pencil.is_real else frequency)


def _gains(values: Array) -> Array:
    return np.linalg.svd(values, compute_uv=False)[:, 0] if values.size else np.zeros(len(values))
