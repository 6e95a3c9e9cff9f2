"""Bolder proposals, for when the first was refused, or a mode or a group of them was a close call."""

from __future__ import annotations

import itertools
from collections.abc import Iterable

import numpy as np

from .._linalg.dense import Array
from .._linalg.thresholds import TRANSFORMATION_NOISE
from .progress import Progress
from .proposers.modal import ModalProposal
from .proposers.proposal import Hidden
from .proposers.staircases import chains_at
from .proposers.twins import twin_rows
from .tactics import Tactics
from .verification.verifier import Verifier


def second_look(
    verifier: Verifier,
    tactics: Tactics,
    progress: Progress,
    best: Progress | None,
    first: ModalProposal,
    others: Iterable[ModalProposal],
) -> Progress | None:
    """The smallest verified pencil: the `best` so far, or one from twins, other groups, or chains at their centres."""
    least = verifier.least_order
    if best and best.pencil.order <= least:
        return best
    if first.unsettled and progress.pencil.is_descriptor and progress.pencil.is_real and not progress.pencil.is_dense:
        for dual in tactics.sides:
            rows = twin_rows(progress.facing(dual))
            if progress.pencil.order - len(rows) < (best or progress).pencil.order:
                verifier.points.watch(first.eigenvalues, np.array(first.unsettled))
                # The next round starts from a smaller model that is still sparse, and may need no second look.
                if trial := verifier.strictly_without(progress, [Hidden.as_one(dual, rows)]):
                    return trial

    if least:
        trial = _without_chains_at(verifier.certain.suspects, verifier, tactics, progress, first.eigenvalues)
        best = trial if trial.pencil.order < (best or progress).pencil.order else best
        if trial.pencil.order <= least:
            return best

    for proposal in sorted(others, key=lambda other: -other.count):
        if progress.pencil.order - proposal.count < (best or progress).pencil.order:
            verifier.watch(proposal)
            best = verifier.strictly_without(progress, proposal.hidden) or best

    centres = [centre for centre in first.unsettled if np.isfinite(centre)]
    if progress.pencil.is_real:
        centres = [centre.real for centre in centres if abs(centre.imag) < TRANSFORMATION_NOISE]
    for point in {*centres, 0.0, verifier.points.origin} if first.unsettled else ():
        trial = _without_chains_at([point], verifier, tactics, progress, first.eigenvalues)
        best = trial if trial.pencil.order < (best or progress).pencil.order else best
    return best


def _without_chains_at(
    points: Iterable[complex], verifier: Verifier, tactics: Tactics, progress: Progress, spectrum: Array
) -> Progress:
    """The pencil without what staircases at these points find hidden, as far as the verifier accepts it."""
    for point, dual in itertools.product(points, tactics.sides):
        for hidden, _ in chains_at(progress, point, dual, False, tactics) if progress.pencil.order else ():
            verifier.points.watch(spectrum, hidden.eigenvalues[:1])
            if len(hidden.rows) and (reduced := verifier.strictly_without(progress, [hidden])):
                progress = reduced
                break
    return progress
