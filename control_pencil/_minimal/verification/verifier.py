"""The one place where a proposal is accepted or refused."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..._linalg.dense import Array, norm
from ..._linalg.refinement import refined
from ..._linalg.reflection import nearest_coordinates
from ..._linalg.thresholds import (
    COMFORTABLE,
    EPS,
    ERROR_GROWTH,
    FAINT_CHANGE,
    HOPELESS,
    LARGE_ORDER,
    LARGEST_BACKWARD_ERROR,
    POLISH_ABOVE,
    RESPONSE_CHANGE,
    SNAP,
    TRANSFORMATION_NOISE,
    default_tolerance,
)
from ..._pencil.pencil import SystemPencil
from ..chains import with_exact_differentiators, with_exact_integrators
from ..deflation import deflate
from ..progress import Progress, Step
from ..proposers.modal import ModalProposal
from ..proposers.proposal import Hidden
from ..standard_form import standard_pair
from ..tactics import Tactics
from .certain import CertainPoles, certain_poles
from .points import Points
from .response import ResponseCheck

# Sorting out a refused proposal may cost this many operations, but gets no fewer or more trials than these numbers.
_TRIAL_WORK, _FEWEST, _MOST = 1e8, 6, 64


class Verifier:
    """Judges reductions of one scaled pencil: in norm, by what was discarded, and in response.

    `tol` is the caller's, or None for what rounding explains.
    """

    def __init__(self, pencil: SystemPencil, unit_circle: float | None, tol: float | None, tactics: Tactics) -> None:
        d, rounding = pencil.order, default_tolerance(pencil.order)
        self.size = (norm(pencil.L0[:d]) ** 2 + norm(pencil.C0) ** 2 + norm(pencil.L1[:d]) ** 2) ** 0.5 or 1.0
        self.tol = tol or rounding
        self._pencil, self._is_inexact = pencil, bool(tol)
        self.points = Points(pencil, unit_circle)
        self.response = ResponseCheck(pencil, self.points, tol or 0.0, amplified=not tactics.dust)
        # A mode that only dust drives is faint by nature, and the dust is evidence enough for the usual test.
        self._faint_share = RESPONSE_CHANGE if tactics.dust else FAINT_CHANGE
        self._eagerness = (False, True) if tactics.thorough else (False,)
        self._polished = (POLISH_ABOVE if d < LARGE_ORDER else 1) * rounding * self.size
        self._good_enough = self._polished if tactics.thorough else self.tol * self.size
        self.infinite_states = 0  # how many stay at infinity, once that is known
        self.nearest_refused = np.inf  # the least backward error of the proposals that failed in norm
        self._last_refined: tuple[object, Array] = None, np.zeros(0)

    @cached_property
    def certain(self) -> CertainPoles:
        """The poles that must stay. A caller's tolerance may fill zeros, and then nothing is certain."""
        return CertainPoles() if self._is_inexact else certain_poles(self._pencil, self.tol)

    @property
    def least_order(self) -> int:
        """The order below which no finite mode may go; 0 if no pole is certain."""
        return self.certain.number and self.certain.number + self.infinite_states

    def watch(self, proposal: ModalProposal) -> None:
        """Choose the points at which this proposal is to be judged."""
        removed = proposal.eigenvalues[:0]
        if proposal.count:
            least_hidden_first = np.argsort(-np.concatenate([side.distances for side in proposal.hidden]))
            removed = np.concatenate([side.eigenvalues for side in proposal.hidden])[least_hidden_first]
        self.points.watch(proposal.eigenvalues, removed)
        self.points.watch_closely(proposal.beside_faint, self._faint_share)

    def noise(self, progress: Progress) -> float:
        """The absolute error in the pencil so far."""
        return progress.discarded + TRANSFORMATION_NOISE * progress.rounded

    def accepts_in_norm(self, progress: Progress) -> bool:
        """Each step must stay within the tolerance, but for what the errors of those before it explain."""
        before = 0.0
        for removal in progress.removals:
            if not removal.discarded <= self.tol * self.size + ERROR_GROWTH * before:
                return False
            before += removal.discarded
        return progress.discarded <= max(self.tol, LARGEST_BACKWARD_ERROR) * self.size

    def accepted(self, progress: Progress) -> Progress | None:
        """The same pencil, or one with its chains made exact again, if that passes both tests."""
        return progress if progress.verified else self._best([progress])

    def accepted_as_it_is(self, progress: Progress) -> Progress | None:
        """The same pencil, if it passes both tests."""
        passes = self.accepts_in_norm(progress) and self.response.change(progress).binding <= 1
        return replace(progress, verified=True) if passes else None

    def comfortably_accepted(self, progress: Progress) -> Progress | None:
        """The same pencil, if no other way of reducing could do noticeably better."""
        if progress.pencil.order < self.least_order:
            return None
        if progress.discarded <= self._polished and self.response.change(progress).strict <= COMFORTABLE:
            return replace(progress, verified=True)
        return None

    def without(self, progress: Progress, hidden: list[Hidden]) -> Progress | None:
        """The pencil without all these finite modes, if that passes both tests."""
        if progress.pencil.order - sum(len(side.rows) for side in hidden) < self.least_order:
            return None
        return self._best(*(self._ways_to_remove(progress, hidden, eager) for eager in self._eagerness))

    def strictly_without(self, progress: Progress, hidden: list[Hidden]) -> Progress | None:
        """The same with no allowance for the growth of errors, for a proposal that has nothing but its norm to show."""
        trial = self.without(progress, hidden)
        return trial if trial and trial.discarded <= progress.discarded + self.tol * self.size else None

    def without_most(self, progress: Progress, hidden: list[Hidden]) -> Progress | None:
        """The pencil without as many modes of a refused proposal as pass, found by halving, the most hidden first."""
        owners = np.concatenate([side.owners for side in hidden])
        ranked = owners[np.argsort(np.concatenate([side.distances for side in hidden]), kind="stable")]
        ranked = ranked[np.sort(np.unique(ranked, return_index=True)[1])]
        waiting, accepted, best = deque(_halves(ranked)), ranked[:0], None
        for _ in range(min(max(int(_TRIAL_WORK / progress.pencil.order**3), _FEWEST), _MOST)):
            if not waiting:
                break
            some = waiting.popleft()
            chosen = np.concatenate([accepted, some])
            if trial := self.without(progress, [part for side in hidden if len((part := side.of(chosen)).rows)]):
                accepted, best = chosen, trial
            else:
                waiting.extend(_halves(some))
        return best

    def deflated(
        self, progress: Progress, hidden: Hidden, mix_inputs: bool, snap: bool, eager: bool = False
    ) -> Progress:
        """The pencil without these rows, unverified. They are refined if they leave a residual, or if `eager`.

        With `snap`, their tiny entries become zeros unless that harms the residual.
        """
        pencil, goal = progress.facing(hidden.dual), EPS * self.size if eager else self._good_enough

        def steps() -> Iterator[Step]:
            rows = hidden.rows
            for polish in (False, True):
                if polish:
                    rows = self._refined(progress, hidden, mix_inputs, 0.0 if eager else goal / 10)
                if snap and (sparse := _snapped(rows)) is not None:
                    yield deflate(pencil, sparse, mix_inputs=mix_inputs)
                yield deflate(pencil, rows, mix_inputs=mix_inputs)

        best = None
        for step in steps():
            # An earlier step is sparser or cheaper, so a later one has to be clearly better.
            best = step if best is None or not best.discarded <= 2 * step.discarded else best
            if best.discarded <= goal:
                break
        assert best is not None
        return progress.after(best, hidden.dual, hidden.eigenvalues, hidden.distances)

    def _refined(self, progress: Progress, hidden: Hidden, mix_inputs: bool, goal: float) -> Array:
        """The same rows are often asked for twice in a row, with and without snapping."""
        key = progress, hidden, mix_inputs, goal
        if key != self._last_refined[0]:
            pair = standard_pair(progress.facing(hidden.dual), mix_inputs)
            self._last_refined = key, refined(*pair, hidden.rows, goal)[0]
        return self._last_refined[1]

    def _best(self, *rounds: Iterable[Progress]) -> Progress | None:
        """The first trial that is comfortably within both tests, or else the best that passes.

        Later rounds are more accurate, and cost more. They are skipped if accuracy cannot be what is missing.
        """
        best, least, closest = None, np.inf, np.inf
        for trials in rounds:
            for variant in (variant for trial in trials for variant in self._with_exact_chains(trial)):
                change = self.response.change(variant)
                closest = min(closest, change.binding)
                if change.binding <= 1 and (best is None or change.strict < least):
                    best, least = replace(variant, verified=True), change.strict
                if least <= self.response.comfortable:
                    return best
            if closest > HOPELESS:
                break
        return best

    def _with_exact_chains(self, progress: Progress) -> Iterator[Progress]:
        """The trial, then its forms with exact zeros in the chains that the model itself has exactly."""
        if not self.accepts_in_norm(progress):
            return
        yield progress
        pencil, tol = progress.pencil, self._polished + progress.discarded
        if self.points.has_exact_integrator and pencil.order:
            step = with_exact_integrators(pencil, self.points.origin, tol)
            if step and self.accepts_in_norm(restored := progress.after(step)):
                yield restored
        if pencil.order and not (self._pencil.is_standard or self._pencil.A1.all()):
            step = with_exact_differentiators(pencil, tol)
            if step and self.accepts_in_norm(restored := progress.after(step)):
                yield restored

    def _ways_to_remove(self, progress: Progress, hidden: list[Hidden], eager: bool) -> Iterator[Progress]:
        last = None
        for snap in (False,) if progress.pencil.is_dense else (True, False):
            trial = progress
            for side in hidden:
                side = side if trial is progress else _carried(side, trial)
                pencil = trial.facing(side.dual)
                trial = self.deflated(trial, side, not pencil.is_descriptor and pencil.B1.any(), snap, eager)
                if not self.accepts_in_norm(trial):
                    self.nearest_refused = min(self.nearest_refused, trial.discarded / self.size)
                    return
            if trial.discarded != last:
                last = trial.discarded
                yield trial


def _snapped(rows: Array) -> Array | None:
    """Rows with the same span but for entries too small to be told from zeros; None if there are none."""
    try:
        basis = nearest_coordinates(rows.T).T
    except np.linalg.LinAlgError:
        return None
    tiny = np.abs(basis) < SNAP
    basis[tiny] = 0
    return basis if np.count_nonzero(tiny) > len(rows) * (len(rows) - 1) else None


def _carried(hidden: Hidden, progress: Progress) -> Hidden:
    """Vectors of the pencil before the last deflation, which was on the other side, in the coordinates after it."""
    last, pencil = progress.removals[-1], progress.facing(hidden.dual)
    padded = np.zeros((hidden.rows.shape[1] + pencil.shape[0], len(hidden.rows)), hidden.rows.dtype)
    padded[: hidden.rows.shape[1]] = hidden.rows.T.conj()
    return replace(hidden, rows=(last.columns if hidden.dual else last.rows)(padded)[: pencil.order].T.conj())


def _halves(owners: Array) -> list[Array]:
    return np.array_split(owners, 2) if len(owners) > 1 else []
