"""Vinnicombe's ν-gap, from normalized coprime factors."""

from __future__ import annotations

import numpy as np

from .._linalg.dense import eigenvalues_of, matmul
from .._linalg.errors import warn
from .._linalg.thresholds import HALF_THE_DIGITS
from .._pencil.evaluate import evaluate
from .._pencil.pencil import SystemPencil
from .._pencil.sweep import Sweep
from .combinations import product
from .coprime import normalized_graph
from .mobius import continuous_image
from .norms import continuous_peak, decade_grid
from .parts import Parts

# A gap within 1e-8 of 1 counts as 1, so no turn of the phase is narrower than 1e-4 of a step of the grid.
_MOST_HALVINGS = 16
# A gap is held against a stability margin, of which three digits count at most.
_MISFIT = 1e-4


def nu_gap(G: Parts, H: Parts) -> float:
    """The peak of M2 N1 - N2 M1, with right factors of G and left ones of H; or 1 if the winding condition fails."""
    (p, m), image = G.pencil.shape, continuous_image(G.discrete)
    first, second, dual = (image.standard(normalized_graph(parts)) for parts in (G, H, H.transposed()))
    A, B, C, D, _ = dual.transposed().descriptor()
    turn = np.block([[np.zeros((m, p)), -np.eye(m)], [np.eye(p), np.zeros((p, m))]])
    kernel = SystemPencil.from_descriptor(A, matmul(B, turn), C, matmul(D, turn))
    peak, frequency = continuous_peak(Parts(product(kernel, first), False, None))
    if abs(_chordal_distance(G, H, complex(image(complex(0, frequency)))) - peak) > _MISFIT:
        warn("the ν-gap is not accurate: where it peaks, the two responses are another distance apart")
    return 1.0 if peak >= 1 - HALF_THE_DIGITS or _winding_number(first, second) else peak


def _chordal_distance(G: Parts, H: Parts, point: complex) -> float:
    """The sine of the largest angle between the graphs of the two responses; NaN at a pole, or at infinity."""
    if not np.isfinite(point):
        return np.nan
    values = np.concatenate([evaluate(parts.pencil, [point]) for parts in (G, H)])
    if not (values.size and np.isfinite(values).all()):
        return np.nan
    first, second = (np.linalg.qr(np.vstack([R, np.eye(R.shape[1])]))[0] for R in values)
    return float(np.linalg.norm(first - second @ (second.conj().T @ first), 2))


def _winding_number(first: SystemPencil, second: SystemPencil) -> int:
    """That of the determinant of the second graph's adjoint times the first, which is nowhere singular on the axis.

    Its zeros would tell too, but a slow one and its mirror image are within rounding of each other.
    """
    poles = np.append(eigenvalues_of(first.A0), eigenvalues_of(second.A0))
    if not len(poles):
        return 0
    grid = decade_grid(poles)
    grid = np.union1d(np.append(-grid, grid), poles.imag + np.outer([-2, -0.5, 0.5, 2], poles.real))
    sweeps = Sweep(first), Sweep(second)
    for _ in range(_MOST_HALVINGS):
        G1, G2 = (sweep(1j * grid).transpose(2, 0, 1) for sweep in sweeps)
        values = G2.conj().transpose(0, 2, 1) @ G1
        # The last step closes the path through infinity.
        turns = np.angle(np.linalg.eigvals(np.linalg.solve(values, np.roll(values, -1, axis=0))))
        if not (coarse := (np.abs(turns[:-1]) > 1).any(axis=1)).any():
            break
        grid = np.union1d(grid, (grid[:-1] + grid[1:])[coarse] / 2)
    return round(turns.sum() / (2 * np.pi))
