"""The default proposer: hidden finite modes, from one Schur form."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._linalg.dense import Array, matmul
from ..._linalg.schur import Schur
from ..._linalg.thresholds import (
    EPS,
    ESTIMATE_SLACK,
    LARGEST_GROUP,
    PROJECTOR_LIMITS,
)
from ..standard_form import FinitePart
from .groups import Noise, Spectrum
from .proposal import Hidden
from .side import Modes, Side
from .within_group import hidden_in_group


@dataclass(frozen=True, eq=False)
class ModalProposal:
    """The hidden rows of one side, then those of the other among what the first leaves."""

    hidden: list[Hidden]
    eigenvalues: Array
    distances: Array  # each eigenvalue's distance from being hidden; a lower bound where that is far
    nearest: float  # the least distance among the modes that are not proposed
    meeting: float  # the least noise at which two of them would be examined together, and might hide one another
    beside_faint: Array  # a point close to each faint mode that is proposed
    unsettled: list[complex]  # the centres of the groups in which more could be hidden

    @property
    def count(self) -> int:
        return sum(len(side.rows) for side in self.hidden)


def propose(part: FinitePart, spectrum: Spectrum, sides: tuple[bool, ...], reach: float) -> ModalProposal:
    """All finite modes that the noise could hide. Distances up to `reach` are worked out, the others only bounded."""
    values, labels, partner, noise = spectrum.values, spectrum.labels, spectrum.schur.partner, spectrum.noise
    # Of a real model's conjugate modes, one speaks for both.
    speaks = labels <= labels[partner]
    groups = [group for group in spectrum.groups() if speaks[group[0]]]
    simple = speaks & (np.bincount(labels)[labels] == 1) if spectrum.grouped else speaks
    distances = np.full(len(values), np.inf)
    hidden, faint, unsettled = [], [], []
    leaving: list[Array | None] = [None] * len(groups)
    halves = [Side(spectrum, part, dual) for dual in sides]
    reach = max(reach, ESTIMATE_SLACK * noise.relative)

    for side in halves:
        positions = (simple & (distances > noise.relative)).nonzero()[0]
        found, rows, is_faint = side.simple_modes(positions, reach)
        distances[positions] = np.minimum(distances[positions], found)
        gone = positions[found <= noise.relative]
        parts = [Modes(rows, gone, values[gone], distances[gone], np.zeros(len(gone)))] if gone.size else []
        faint += gone[is_faint].tolist()

        bases = [side.group_basis(group, rows) for group, rows in zip(groups, leaving, strict=True)]
        for k, (D, B) in enumerate(side.group_pairs(groups, bases)):
            verdict, group = hidden_in_group(D, B), groups[k]
            distances[group] = np.minimum(distances[group], max(verdict.nearest, 1 + EPS) * noise.relative)
            if not verdict.settled:
                unsettled.append(group)
            if len(verdict.rows):
                leaving[k] = rows = matmul(verdict.rows, bases[k])
                parts.append(side.group_modes(group, rows, verdict.distance * noise.relative))
                faint += [group[0]] * (len(rows) == len(group) and side.is_faint(rows))
        if parts:
            hidden.append(side.offer(parts, part))

    distances, meeting = _with_meetings(np.minimum(distances, distances[partner]), spectrum, halves, reach)
    beside = values[faint] + 0.5j * np.minimum(spectrum.gaps[faint].min(axis=1), 1) if faint else values[:0]
    return ModalProposal(
        hidden=hidden,
        eigenvalues=part.eigenvalues(values),
        distances=distances,
        nearest=float(distances.min(where=distances > noise.relative, initial=np.inf)),
        meeting=meeting,
        beside_faint=part.eigenvalues(beside),
        unsettled=list({complex(part.eigenvalues(values[group].mean(keepdims=True))[0]) for group in unsettled}),
    )


def _with_meetings(distances: Array, spectrum: Spectrum, halves: list[Side], reach: float) -> tuple[Array, float]:
    """The distances, allowing for kept modes that could meet; and the least noise at which any two do.

    Modes of uncoupled subsystems do not feel each other until they meet, so no sensitivity shows this.
    """
    least = spectrum.noise.relative
    if not (kept := (distances > least).nonzero()[0]).size:
        return distances, np.inf
    levels, others = spectrum.meetings(kept, reach)
    angles = np.minimum(*(side.angles(kept, others) for side in halves))
    distances[kept] = np.minimum(distances[kept], np.maximum(np.maximum(levels, angles), (1 + EPS) * least))
    return distances, float(levels.min())


def looks(
    part: FinitePart, noise: Noise, louder: float, sides: tuple[bool, ...], reach: float
) -> Iterator[ModalProposal]:
    """The default proposal, then those of a second look: with other groups, and at a `louder` relative noise."""
    schur, largest = Schur(part.F), len(part.F)
    seen: set[tuple[Noise, bytes]] = set()
    ways = [*((noise, limit) for limit in PROJECTOR_LIMITS), (replace(noise, relative=louder), PROJECTOR_LIMITS[0])]
    for level, limit in ways:
        spectrum = Spectrum(part.F, schur, level, limit, largest)
        if spectrum.largest_group > largest or (key := (level, spectrum.labels.tobytes())) in seen:
            continue
        if not seen:
            largest = max(2 * spectrum.largest_group, LARGEST_GROUP)
        seen.add(key)
        # The distances of simple modes in the given data are known well enough.
        if level is noise or noise.absolute or spectrum.grouped:
            yield propose(part, spectrum, sides, reach)
