"""The eigenvalues of a regular pencil, finite and infinite, checked against a determinant."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._linalg.dense import Array
from .._linalg.staircase import staircase
from .._linalg.thresholds import EPS, LARGEST_NOISE, SIGNIFICANT
from .noisy import NoisyPencil
from .roots import root_lists
from .stairs import block_sizes, remainder, staircases


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The finite eigenvalues of `pencil`, multiple ones exactly equal, and the widths of its stairs at infinity."""

    pencil: NoisyPencil
    finite: Array
    widths: tuple[int, ...]
    misfit: float  # above 1 if the determinant contradicts the eigenvalues
    has_more_than_expected: bool = False  # of finite ones, beside the most plausible staircase

    @property
    def infinite_orders(self) -> tuple[int, ...]:
        """The orders of the zeros at infinity: one less than the sizes of the Kronecker blocks."""
        return block_sizes(self.widths[1:])


def spectrum_of(pencil: NoisyPencil, rank: int, misfit: Callable[[Array], float]) -> Spectrum:
    """The first reading of the pencil whose finite eigenvalues fit, or else the best. M1 has the given rank."""
    tried = []
    for finite, widths in _readings(pencil, rank):
        tried.append(Spectrum(pencil, finite, widths, misfit(finite)))
        if tried[-1].misfit <= 1:
            break
    best = min(tried, key=lambda spectrum: spectrum.misfit)
    return replace(best, has_more_than_expected=len(best.finite) > len(tried[0].finite))


def _readings(pencil: NoisyPencil, rank: int) -> Iterator[tuple[Array, tuple[int, ...]]]:
    for version, unit in _versions(pencil):
        for stairs in staircases(version, rank, "infinite"):
            for roots in root_lists(version, remainder(version, stairs)):
                yield unit * roots, stairs.widths


def _versions(pencil: NoisyPencil) -> Iterator[tuple[NoisyPencil, float]]:
    """Pencils with the same eigenvalues up to a unit, on which rounding falls differently."""
    yield pencil, 1.0
    yield pencil.transposed(), 1.0
    # The bound on the noise may be far too cautious for the slow part of a graded pencil.
    trusted = replace(pencil, exact=True)
    yield trusted.rebalanced(frequency_at_top=True)
    yield trusted.rebalanced()


def partial_multiplicities(pencil: NoisyPencil, root: complex, total: int) -> tuple[int, ...] | None:
    """The sizes of the Jordan blocks of an eigenvalue of known multiplicity; None if no staircase finds them all.

    Of the tolerances at which the sizes add up, the one with the widest gap around it wins.
    """
    best, widest = None, 0.0
    for M0, M1 in _moved_to_infinity(pencil, root.real if root.imag == 0 else root):
        tol = SIGNIFICANT * EPS
        while tol < max(LARGEST_NOISE, SIGNIFICANT * pencil.tol):
            stairs = staircase(M0, M1, tol=tol)
            gap = stairs.smallest_kept / max(stairs.largest_dropped, EPS)
            if stairs.widths == stairs.heights and sum(stairs.widths) == total and gap > widest:
                best, widest = block_sizes(stairs.widths), gap
            tol = 2 * max(stairs.smallest_kept, tol)
    return best


def _moved_to_infinity(pencil: NoisyPencil, root: complex) -> Iterator[tuple[Array, Array]]:
    yield pencil.M1, pencil(root) / max(abs(root), 1)
    if root:
        # In units of the root itself, a slow one stands as far from its neighbours as a fast one.
        size = np.abs(pencil.M0) + abs(root) * np.abs(pencil.M1)
        rows = 1 / np.sqrt(size.max(axis=1, keepdims=True))
        factors = rows / (rows * size).max(axis=0)
        factors /= (factors * size).max(axis=1, keepdims=True)
        yield abs(root) * factors * pencil.M1, factors * pencil(root)
