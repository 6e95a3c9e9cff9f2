"""Staircases whose rank decisions allow for the growth of noise.

Rounding is amplified at every stair, by factors that no bound predicts well, so no one tolerance suits all stairs.
Here the growth is measured: perturbed copies of the pencil get the same decisions, stair by stair. A small singular
value on which they disagree is noise.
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
from .._linalg.thresholds import SIGNIFICANT
from .noisy import NoisyPencil
from .thresholds import LARGEST_NOISE

# What the pencil is known to lack decides half of the ranks: a regular one has square stairs, and in one without
# eigenvalues each stair is as wide as the last was high. Those stairs also go on until no row is left.
Blocks = Literal["infinite", "right"]


def measured_staircase(pencil: NoisyPencil, rank: int, blocks: Blocks, longest: int = 0) -> Staircase:
    """The staircase of a pencil whose M1 has this rank. It has at least `longest` stairs at infinity."""
    decided: list[int] = []
    # One copy agrees by chance about once in a hundred times. They do no work until a value could be noise.
    copies = [_following(pencil, rank, decided, seed) for seed in range(2)]
    dropped = 0.0

    def reproduced(sigma: Array) -> int:
        nonlocal dropped
        noise = sigma <= pencil.tol
        small = ~noise & (sigma < max(LARGEST_NOISE, dropped / LARGEST_NOISE))
        for copy in copies if small.any() else ():
            if (other := next(copy, sigma)).shape == sigma.shape:
                noise |= small & (sigma < SIGNIFICANT * np.abs(other - sigma))
        count = int(np.flatnonzero(~noise).max(initial=-1)) + 1
        if len(decided) // 2 + 1 < longest:
            count = min(count, len(sigma) - 1)
        dropped = sigma[count:].max(initial=dropped)
        return count

    return _by_rule(pencil, rank, blocks, reproduced, decided)


def staircase_of_widths(pencil: NoisyPencil, widths: Sequence[int]) -> Staircase:
    """The staircase of a pencil of full column rank whose structure at infinity is known."""
    later = iter(widths)
    rank = pencil.M1.shape[1] - next(later, 0)
    return _by_rule(pencil, rank, "infinite", lambda sigma: max(len(sigma) - next(later, 0), 0), [])


def remainder(pencil: NoisyPencil, rows: Array, columns: Array) -> NoisyPencil:
    """What is left of the pencil beside these rows and columns, as those of a staircase."""
    if not columns.size:
        return pencil
    Q, Z = Reflection(rows), Reflection(columns)
    M0, M1 = (Q.rows(Z.columns(M))[Q.size :, Z.size :] for M in (pencil.M0, pencil.M1))
    return replace(pencil, M0=M0, M1=M1, exact=False)


def block_sizes(widths: Sequence[int]) -> tuple[int, ...]:
    """The sizes of the Jordan blocks, in rising order, of which widths[j] are larger than j."""
    return tuple(sum(width > i for width in widths) for i in reversed(range(max(widths, default=0))))


def _steps(pencil: NoisyPencil, rank: int) -> Generator[Array, int, Staircase]:
    return climb(pencil.M0, pencil.M1, RankRevealed(pencil.M1, 0.0, most=rank))


def _by_rule(pencil: NoisyPencil, rank: int, blocks: Blocks, rule: Callable[[Array], int], log: list[int]) -> Staircase:
    """The staircase whose open decisions the rule makes. All decisions are appended to `log`."""

    def decide(sigma: Array) -> int:
        if len(log) % 2 == 0:
            log.append(len(sigma) if blocks == "infinite" else max(rule(sigma), int(sigma.any())))
        else:
            log.append(rule(sigma) if blocks == "infinite" else 0)
        return log[-1]

    return finish(_steps(pencil, rank), decide)


def _following(pencil: NoisyPencil, rank: int, decided: list[int], seed: int) -> Iterator[Array]:
    """The singular values of a perturbed copy, each time at the decision that is due."""
    steps, done = _steps(pencil.perturbed(seed), rank), 0
    try:
        sigma = next(steps)
        while True:
            # Exact zeros can give the pencil a wider stair than its copy has.
            for count in decided[done:]:
                sigma = steps.send(min(count, len(sigma)))
            done = len(decided)
            yield sigma
    except StopIteration:
        return
