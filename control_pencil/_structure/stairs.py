"""Staircases whose rank decisions allow for the growth of noise.

Rounding is amplified at every stair, by factors that no bound predicts well, so no one tolerance suits all stairs.
Here the growth is measured: twins of the pencil, with fresh noise, climb beside it and are given the same decisions.
A small singular value on which they disagree is noise.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from .._linalg.dense import Array
from .._linalg.rank import RankRevealed
from .._linalg.reflection import Reflection
from .._linalg.staircase import Staircase, climb, finish
from .._linalg.thresholds import LARGEST_NOISE, SIGNIFICANT
from .noisy import NoisyPencil

# What the pencil is known to lack decides half of the ranks: a regular one has square stairs, and in one without
# infinite eigenvalues each stair is as wide as the last was high.
Blocks = Literal["infinite", "right"]
_Rule = Callable[[Array, list[int]], int]


def staircases(pencil: NoisyPencil, rank: int, blocks: Blocks) -> Iterator[Staircase]:
    """Staircases of different shapes, the most plausible first, for a pencil whose M1 has this rank."""
    seen = set()
    rules: list[_Rule] = [
        _Twins(pencil, rank, entrywise=False),
        lambda sigma, _: int(np.count_nonzero(sigma > pencil.tol)),
        _Twins(pencil, rank, entrywise=True),
        lambda sigma, _: int(np.count_nonzero(sigma)),
    ]
    for rule in rules:
        stairs = _by_rule(pencil, rank, blocks, rule)
        if stairs.widths not in seen:
            seen.add(stairs.widths)
            yield stairs


def staircase_of_rank(pencil: NoisyPencil, rank: int) -> Staircase:
    """The staircase, at one tolerance, of a pencil of which nothing is known but the rank of M1."""
    return finish(_steps(pencil, rank), lambda sigma: int(np.count_nonzero(sigma > SIGNIFICANT * pencil.tol)))


def staircase_of_widths(pencil: NoisyPencil, widths: Sequence[int]) -> Staircase:
    """The staircase of a pencil of full column rank whose structure at infinity is known."""
    first, *later = *widths, 0

    def rule(sigma: Array, decided: list[int]) -> int:
        stair = len(decided) // 2
        return max(len(sigma) - (later[stair] if stair < len(later) else 0), 0)

    return _by_rule(pencil, pencil.M1.shape[1] - first, "infinite", rule)


def remainder(pencil: NoisyPencil, stairs: Staircase) -> NoisyPencil:
    """What is left of the pencil beside its stairs."""
    if not stairs.widths:
        return pencil
    Q, Z = Reflection(stairs.rows), Reflection(stairs.columns)
    M0, M1 = (Q.rows(Z.columns(M))[sum(stairs.heights) :, sum(stairs.widths) :] for M in (pencil.M0, pencil.M1))
    return replace(pencil, M0=M0, M1=M1, exact=False)


def block_sizes(widths: Sequence[int]) -> tuple[int, ...]:
    """The sizes of the Jordan blocks, in rising order, of which widths[j] are larger than j."""
    return tuple(sum(width > i for width in widths) for i in reversed(range(max(widths, default=0))))


def _steps(pencil: NoisyPencil, rank: int) -> Generator[Array, int, Staircase]:
    return climb(pencil.M0, pencil.M1, RankRevealed(pencil.M1, 0.0, most=rank))


def _by_rule(pencil: NoisyPencil, rank: int, blocks: Blocks, rule: _Rule) -> Staircase:
    decided: list[int] = []

    def decide(sigma: Array) -> int:
        if len(decided) % 2 == 0:
            decided.append(len(sigma) if blocks == "infinite" else rule(sigma, decided))
        else:
            decided.append(rule(sigma, decided) if blocks == "infinite" else 0)
        return decided[-1]

    return finish(_steps(pencil, rank), decide)


class _Twins:
    """The rule that keeps what the twins reproduce. They start climbing only when a value is in doubt."""

    def __init__(self, pencil: NoisyPencil, rank: int, *, entrywise: bool) -> None:
        self._floor = 0.0 if entrywise else pencil.tol
        # One twin agrees by chance about once in a hundred times.
        self._twins = [self._follow(pencil, rank, seed, entrywise) for seed in range(2)]
        self._decided: list[int] = []
        self._dropped = 0.0

    def _follow(self, pencil: NoisyPencil, rank: int, seed: int, entrywise: bool) -> Iterator[Array]:
        """One twin's singular values, each time at the decision that is due."""
        steps, done = _steps(pencil.twin(seed, entrywise=entrywise), rank), 0
        try:
            sigma = next(steps)
            while True:
                for count in self._decided[done:]:
                    sigma = steps.send(count)
                done = len(self._decided)
                yield sigma
        except StopIteration:
            return

    def __call__(self, sigma: Array, decided: list[int]) -> int:
        self._decided = decided
        noise = sigma <= self._floor
        in_doubt = ~noise & (sigma < max(LARGEST_NOISE, self._dropped / LARGEST_NOISE))
        for twin in self._twins if in_doubt.any() else ():
            other = next(twin, sigma)
            if other.shape == sigma.shape:
                noise |= in_doubt & (sigma < SIGNIFICANT * np.abs(other - sigma))
        count = int(np.flatnonzero(~noise).max(initial=-1)) + 1
        self._dropped = sigma[count:].max(initial=self._dropped)
        return count
