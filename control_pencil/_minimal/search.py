"""What the proposers share in one round: the pencil so far, and one Schur form of its finite part."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._linalg.thresholds import DEAR_ORDER, EVALUATION_NOISE, SIGNIFICANT
from .._pencil.transform import Transform
from .finite_part import FinitePart
from .proposers.clusters import Clusters, Noise
from .proposers.modal import hidden_modes
from .proposers.proposal import Candidate
from .proposers.weak import PoleStrengths, without_poles
from .request import Allowance
from .thresholds import close_call

# Dividing by A1 magnifies errors about as it does A0. Beyond this factor the model is stiff, and that overstates it.
_MILD_GROWTH = 64.0
# A cluster whose projector is larger joins its neighbours: Gauss-Newton steps must start from a few good digits.
_PROJECTOR_LIMIT = 1e6
_LONGEST_WITH_TOL = 32


@dataclass(frozen=True, eq=False)
class Search:
    r: Transform
    part: FinitePart
    allowance: Allowance
    sides: tuple[bool, ...]
    strengths: PoleStrengths | None = None
    drowned: bool = False  # whether earlier removals may have buried weak modes in their rounding
    no_noise: float = 0.0  # so much of what r has discarded does not count as noise

    @cached_property
    def noise(self) -> Noise:
        absolute = self.allowance.noise(self.r) - self.no_noise + self.allowance.absolute
        if self.part.transformed or (self.r.rounded and not self.r.pencil.is_standard):
            absolute += EVALUATION_NOISE * float(np.clip(np.abs(self.part.F).max(), 1, _MILD_GROWTH))
        return Noise(self.allowance.relative, absolute)

    @cached_property
    def clusters(self) -> Clusters:
        return self.clusters_at(self.noise)

    @cached_property
    def modal(self) -> Candidate:
        """The modes that their eigenvectors, or the subspaces of their clusters, show to be hidden."""
        return self.modes_in(self.clusters)

    @property
    def doubtful(self) -> float:
        """The margin up to which a mode that stays deserves another look."""
        tol = self.allowance.relative
        return max(close_call(self.r.order), SIGNIFICANT * tol) if self.allowance.is_thorough else tol

    def clusters_at(self, noise: Noise) -> Clusters:
        return Clusters(self.part.F, self.part.schur, noise, _PROJECTOR_LIMIT, self.r.order)

    def modes_in(self, clusters: Clusters, reverse: bool = False) -> Candidate:
        # A large tol merges distinct modes into long clusters, which a lower rung finds far more cheaply.
        longest = _LONGEST_WITH_TOL if self.allowance.leaves_it_to_lower_rungs else np.inf
        sides = self.sides[:: -1 if reverse else 1]
        modal = hidden_modes(self.part, clusters, sides, close_call(self.r.order), longest)
        return without_poles(modal, clusters, self.part, self.strengths, self.drowned) if self.strengths else modal

    def leaves_many(self, reduced: Transform, margin: float) -> bool:
        """Whether a tenth of the states stay although they looked hidden. With a tol, the lower rungs see to that."""
        if self.allowance.tol or margin > self.allowance.relative:
            return False
        return SIGNIFICANT * (reduced.order - self.r.order + self.modal.count) >= self.r.order

    def has_sound_mode_at(self, point: complex) -> bool:
        """Whether the nearest mode is simple and no close call. A staircase would still take it if it is weak."""
        assert self.modal.distances is not None
        k, labels = np.abs(self.part.spectrum - point).argmin(), self.clusters.labels
        return bool(np.count_nonzero(labels == labels[k]) == 1 and self.modal.distances[k] > self.doubtful)

    def is_clear(self, candidate: Candidate) -> bool:
        return candidate.margin > self.doubtful and self.ends_with(candidate)

    def ends_with(self, candidate: Candidate) -> bool:
        """Whether it leaves no doubt that a further look could settle."""
        if candidate.unsettled and self.r.order < DEAR_ORDER:
            return False
        return candidate.margin > self.doubtful or candidate.leaves_weak_modes
