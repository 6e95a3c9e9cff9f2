"""The passes of a reduction: each asks proposers, and keeps what the verifier accepts."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from .._linalg.dense import LU, Array, eigenvalues_of
from .._linalg.thresholds import (
    EVALUATION_NOISE,
    INVERTIBLE,
    LOOSE_STAIRS,
    MILD_GROWTH,
    SECOND_LOOK,
    SMALL_ORDER,
    TOO_CLOSE,
    near_miss,
    rank_tolerance,
)
from .._pencil.infinity import eigenvalues
from .progress import Progress
from .proposers.groups import Noise
from .proposers.modal import ModalProposal, looks
from .proposers.proposal import Hidden
from .proposers.staircases import chains_at, rotated_staircase, short_staircase
from .second_look import second_look
from .standard_form import FinitePart
from .tactics import Tactics
from .verification.verifier import Verifier


class Passes:
    """`nearest` estimates the least distance of a kept mode from being hidden; `spectrum` is the finite one."""

    def __init__(self, verifier: Verifier, tactics: Tactics, announce: Callable[[str], None]) -> None:
        self.verifier, self.tactics, self._announce = verifier, tactics, announce
        self.nearest, self.spectrum = np.inf, np.zeros(0, complex)
        # The least noise at which any round could have gone otherwise; later, smaller pencils can hide how near it was.
        self.nearest_ever = np.inf

    def rank_tol(self, progress: Progress) -> float:
        return self.tactics.rank_tol_after(progress.discarded)

    def infinite(self, progress: Progress, mix_inputs: bool) -> Progress:
        """Remove the hidden chains at infinity. Only the norm is verified: the response needs the finite spectrum."""
        if LU(progress.pencil.A1).rcond() > max(INVERTIBLE, self.rank_tol(progress)):
            return progress
        for dual in self.tactics.sides:
            for hidden, nearest in chains_at(progress, np.inf, dual, mix_inputs, self.tactics):
                snap = self.tactics.loose and not progress.pencil.is_dense
                trial = self.verifier.deflated(progress, hidden, mix_inputs, snap) if len(hidden.rows) else progress
                if self.verifier.accepts_in_norm(trial):
                    progress, self.nearest = trial, min(self.nearest, nearest)
                    break
            else:
                self.nearest = min(self.nearest, self.verifier.tol)
        return progress

    def finite(self, progress: Progress) -> Progress | None:
        """Remove the hidden finite modes. None if what was done before, not yet verified, fails the response test."""
        if quick := self._by_short_staircases(progress):
            return quick
        verifier, nearest = self.verifier, self.nearest
        self._announce("finding hidden finite modes")
        while (proposals := self._proposals(progress)) and (first := next(proposals, None)):
            self.spectrum = self.spectrum if self.spectrum.size else first.eigenvalues
            self.nearest = min(nearest, first.nearest)
            self.nearest_ever = min(self.nearest_ever, first.nearest, first.meeting)
            clear = not first.unsettled and first.nearest > self._near(progress)
            if clear and not first.count:
                break
            verifier.infinite_states = progress.pencil.order - len(first.eigenvalues)
            if progress.pencil.order <= verifier.least_order:
                # All that is left must stay, and no doubt remains; but a caller's tolerance could take more.
                self.nearest, self.nearest_ever = nearest, min(self.nearest_ever, verifier.tol)
                break
            self._announce(f"removing {first.count} finite modes, and verifying the response")
            verifier.watch(first)
            best = verifier.without(progress, first.hidden) if first.count else None
            if clear and best:
                return best
            if not (best or verifier.accepted(progress)):
                return None
            if self.tactics.thorough:
                self._announce("taking a second look at the closest calls")
                best = second_look(verifier, self.tactics, progress, best, first, proposals)
            if first.count and not best:
                best = verifier.without_most(progress, first.hidden)
                self.nearest = min(self.nearest, *(side.distances.min() for side in first.hidden))
            if not best:
                self.nearest = min(self.nearest, verifier.nearest_refused)
                break
            progress, self.nearest, verifier.nearest_refused = best, nearest, np.inf
        return progress

    def _by_short_staircases(self, progress: Progress) -> Progress | None:
        """The quick way for a small and evenly scaled model; None unless every decision is beyond doubt."""
        verifier, pencil, nearest = self.verifier, progress.pencil, np.inf
        if not (pencil.order <= SMALL_ORDER and pencil.is_standard and pencil.is_even):
            return None
        trial, tol, near = progress, rank_tolerance(pencil.order), self._near(progress)
        for dual in self.tactics.sides:
            if not trial.pencil.order:
                break
            found = short_staircase(trial.facing(dual), tol)
            if found is None or found[1] <= near:
                return None
            nearest = min(nearest, found[1])
            if len(found[0]):
                trial = verifier.deflated(trial, Hidden.as_one(dual, found[0]), False, not pencil.is_dense)
        if trial is not progress:
            spectrum = eigenvalues_of(pencil.A0)
            verifier.points.watch(spectrum, spectrum)
            if not (comfortable := verifier.comfortably_accepted(trial)):
                return None
            trial, self.spectrum = comfortable, spectrum
        self.nearest = min(self.nearest, nearest)
        return trial

    def _near(self, progress: Progress) -> float:
        """The distance below which a kept mode deserves another look."""
        return max(near_miss(progress.pencil.order), TOO_CLOSE * self.verifier.tol * self.tactics.thorough)

    def verified(self, progress: Progress) -> Progress | None:
        """The result, if it has passed both tests or passes them now."""
        if not progress.verified:
            self._announce("verifying the response")
            self.verifier.points.watch(self.spectrum)
        return self.verifier.accepted(progress)

    def _proposals(self, progress: Progress, survey: bool = False) -> Iterator[ModalProposal]:
        """The default proposal, then those of a second look, all from one Schur form. None if no mode is finite."""
        if not progress.pencil.order:
            return
        part = FinitePart(progress.pencil, self.rank_tol(progress))
        if not part.F.size:
            return
        absolute = self.verifier.noise(progress) + self.tactics.dust
        if part.transformed or (progress.rounded and not progress.pencil.is_standard):
            # Dividing by A1 rounds, and magnifies all errors about as it does A0. In a stiff model that overstates it.
            absolute += EVALUATION_NOISE * float(np.clip(np.abs(part.F).max(), 1, MILD_GROWTH))
        tol, reach = self.verifier.tol, np.inf if survey else near_miss(progress.pencil.order)
        louder = min(SECOND_LOOK * tol, max(self._near(progress), tol))
        yield from looks(part, Noise(tol, absolute), louder, self.tactics.sides, reach)

    def survey(self, progress: Progress) -> ModalProposal | None:
        """Every finite mode with its distance from being hidden; None if there is none."""
        return next(self._proposals(progress, survey=True), None)

    def staircase(self, progress: Progress) -> Progress:
        """The paper's algorithm: one staircase and one deflation for each side."""
        verifier = self.verifier
        self.find_spectrum(progress)
        for dual in self.tactics.sides:
            pencil = progress.facing(dual)
            for tol in (max(LOOSE_STAIRS[-1], verifier.tol), verifier.tol, self.rank_tol(progress)):
                if not (pencil.order and len(rows := rotated_staircase(pencil, tol))):
                    break
                hidden = Hidden.as_one(dual, rows)
                trial = verifier.deflated(progress, hidden, not pencil.is_standard, not pencil.is_dense)
                if verifier.accepts_in_norm(trial) and trial.pencil.order >= verifier.least_order:
                    removed = eigenvalues(*trial.removals[-1].removed, self.rank_tol(trial))
                    verifier.points.watch(self.spectrum, _nearest_of(self.spectrum, removed[np.isfinite(removed)]))
                    if accepted := verifier.accepted(trial):
                        progress = accepted
                        break
        # A long staircase says little about what it keeps, so no larger tolerance can be ruled out.
        self.nearest = TOO_CLOSE**2 * verifier.tol
        return progress

    def find_spectrum(self, progress: Progress) -> None:
        """Give the response test its points, where no proposer finds the eigenvalues."""
        if progress.pencil.order:
            part = FinitePart(progress.pencil, self.rank_tol(progress))
            self.spectrum = part.eigenvalues(eigenvalues_of(part.F))


def _nearest_of(spectrum: Array, values: Array) -> Array:
    """The model's own modes for these eigenvalues, which a staircase may have scattered."""
    return spectrum[np.abs(values[:, None] - spectrum).argmin(axis=1)] if spectrum.size else values
