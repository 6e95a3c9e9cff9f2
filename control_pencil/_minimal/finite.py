"""Hidden finite modes: proposers offer them, from cheap to dear, until no close call is left."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._linalg.thresholds import (
    DEAR_ORDER,
    ERROR_GROWTH,
    LARGE_ORDER,
    SIGNIFICANT,
    TRANSFORMATION_NOISE,
    rank_tolerance,
)
from .._pencil.deflation import deflate
from .._pencil.transform import Transform
from .finite_part import FinitePart
from .proposers.clusters import Clusters, Noise
from .proposers.copies import copied_rows
from .proposers.proposal import Candidate, Hidden
from .proposers.staircases import chains_at, short_staircases
from .proposers.weak import are_all_poles
from .removal import removed
from .request import Request
from .search import Search
from .thresholds import CHEAP_ORDER, LOOSE_STAIR
from .verifier import Verifier

# A round that removes modes but leaves a close call is followed by another, up to this many.
_MOST_ROUNDS = 8
# Up to this order a staircase on the whole model is often clear.
_SMALL_ORDER = 16
# The residues of this many modes cost about as much as the other proposers, whose turn they save.
_MOST_RESIDUES = 128
# Limits on the projector of a cluster: coarse clusters suit Jordan chains, and fine ones suit companion matrices.
_OTHER_PROJECTOR_LIMITS = (1e2, 1e11)


class Found(NamedTuple):
    """The smallest verified pencil, about how far its modes are from being hidden, and whether a trial failed."""

    r: Transform
    margin: float = np.inf
    refused: bool = False
    is_final: bool = True  # False if another round is worthwhile
    leaves_weak_modes: bool = False  # as a `Candidate` does


def without_hidden_modes(search: Search, verifier: Verifier, request: Request) -> Found:
    refused = False
    for _ in range(_MOST_ROUNDS):
        found = _round(search, verifier, request)
        refused |= found.refused
        if found.is_final or not (search := _after_removal(search, found.r, verifier)).part.F.size:
            return found._replace(refused=refused)
    return Found(found.r, search.allowance.relative, refused)


def _after_removal(search: Search, r: Transform, verifier: Verifier) -> Search:
    """The search of the next round, on what is left."""
    if search.allowance.tol and verifier.points.integrators.in_pattern:
        # Taken as an error of every entry, what a tol has discarded would cancel an integrator against a slow zero.
        search = replace(search, no_noise=search.no_noise + r.discarded - search.r.discarded)
    # A dense model has no weak modes left to drown.
    drowned = not verifier.start.pencil.is_dense
    return replace(search, r=r, part=FinitePart(r.pencil, search.allowance.rank_tol(r)), drowned=drowned)


def _round(search: Search, verifier: Verifier, request: Request) -> Found:
    """The best that the first successful proposer achieves."""
    r, best, margin, refused = search.r, search.r, np.inf, False
    for propose in PROPOSERS:
        request.announce(f"looking for hidden modes by {propose.__name__.replace('_', ' ')}, among {r.order} states")
        for candidate in propose(search, verifier):
            if r.order - best.order < candidate.count <= r.order:
                if r.order <= verifier.least_order:
                    return Found(r, np.inf, refused)
                request.announce(f"removing {candidate.count} finite modes, and verifying the response")
                trial, ok = removed(r, candidate, verifier)
                if ok:
                    best = trial
                else:
                    margin, refused = min(margin, trial.discarded / r.size), True
            if best.order == r.order - candidate.count and search.ends_with(candidate):
                return Found(best, candidate.margin, refused, leaves_weak_modes=candidate.leaves_weak_modes)
            if best is not r and best.order <= verifier.least_order:
                return Found(best, np.inf, refused)
        # A removal can hide how close a call was, so the default's variants get their turn first.
        if best is not r and not (propose in _VARIANTS and search.modal.margin <= search.doubtful):
            return Found(best, np.inf, refused, is_final=False)
        if propose is eigenvectors and r.rounded and not verifier.judge(r).ok:
            # The steps before have changed the response already, so no proposal can pass.
            return Found(r, _margin_left(search, margin, asked_all=False), refused)
    return Found(r, _margin_left(search, margin, asked_all=not search.allowance.leaves_it_to_lower_rungs), refused)


def _margin_left(search: Search, refused_at: float, asked_all: bool) -> float:
    """How far the modes are from being hidden, after a round that removed none. An unsettled cluster may hold more."""
    r, modal, margin = search.r, search.modal, min(refused_at, search.modal.margin)
    # What earlier rounds discarded could be all that keeps a chain. If that was rounding, its size is a guess.
    moved = r.discarded / r.size * (1 if search.allowance.tol else SIGNIFICANT)
    if modal.unsettled and (not asked_all or margin <= ERROR_GROWTH * moved):
        margin = min(margin, search.allowance.relative)
    return min([margin, *(side.distances.min() for side in modal.hidden)])


def short_staircase(search: Search, verifier: Verifier) -> Iterator[Candidate]:
    """For a small, evenly scaled model, if every stair is beyond doubt. One trial, at half the default's cost."""
    pencil = search.r.pencil
    if pencil.order <= _SMALL_ORDER and pencil.is_standard and pencil.is_even:
        candidate = short_staircases(pencil, search.sides, rank_tolerance(pencil.order))
        if candidate and search.is_clear(candidate):
            yield candidate


def copies(search: Search, verifier: Verifier) -> Iterator[Candidate]:
    """States of a sparse model that are multiples of each other. Three LU factorizations and one trial a side."""
    pencil = search.r.pencil
    # Far from its inputs, the states of a large mesh are all in proportion.
    suits = pencil.is_descriptor and pencil.is_real and not verifier.start.pencil.is_dense and pencil.order < DEAR_ORDER
    for dual in search.sides if suits else ():
        rows = copied_rows(search.r.facing(dual))
        # States far from the inputs of a mesh only look like copies, and no refinement makes them so.
        if len(rows) and deflate(search.r, rows, dual=dual).steps[-1].discarded <= LOOSE_STAIR:
            yield Candidate([Hidden.as_one(dual, rows)])


def rounding_alone(search: Search, verifier: Verifier) -> Iterator[Candidate]:
    """With a tol, first the modes that would go without one, so that fewer are left for it to blur. One trial."""
    if search.allowance.tol and search.part is verifier.part:
        exact = replace(search, allowance=search.allowance.without_tol)
        # To remove only a part of a cluster would move the rest.
        if exact.is_clear(exact.modal):
            yield replace(exact.modal, margin=0.0)


def residues(search: Search, verifier: Verifier) -> Iterator[Candidate]:
    """Nothing, if the default has close calls but the caller's model has a pole at every mode. Eight solves a mode."""
    is_worthwhile = len(search.part.F) <= _MOST_RESIDUES and not search.is_clear(search.modal)
    if is_worthwhile and are_all_poles(search.modal, search.clusters, search.part, verifier.pole_strengths):
        yield Candidate([], margin=np.inf)


def eigenvectors(search: Search, verifier: Verifier) -> Iterator[Candidate]:
    """The default: each mode, or cluster of modes, against the inputs and the outputs. One Schur form, one trial."""
    yield search.modal


def other_side_first(search: Search, verifier: Verifier) -> Iterator[Candidate]:
    """The default again, since in a cluster the errors of one side's rows can hide those of the other. One trial."""
    if search.allowance.is_thorough and search.clusters.clustered and search.modal.hidden and len(search.sides) > 1:
        yield replace(search.modes_in(search.clusters, reverse=True), margin=0.0)


def other_clusters(search: Search, verifier: Verifier) -> Iterator[Candidate]:
    """The default again, from the same Schur form, with coarser and with finer clusters. Two trials at most."""
    first = search.clusters
    # No staircase on a cluster much larger than the first ones sees anything new.
    largest = max(2 * first.largest_cluster, LARGE_ORDER)
    for limit in _OTHER_PROJECTOR_LIMITS if search.allowance.is_thorough else ():
        clusters = Clusters(search.part.F, search.part.schur, search.noise, limit, largest)
        if clusters.largest_cluster <= largest and (clusters.labels != first.labels).any():
            yield replace(search.modes_in(clusters), margin=0.0)


def close_calls(search: Search, verifier: Verifier) -> Iterator[Candidate]:
    """The default and its close calls too, whose distances our own steps may have overstated. One trial."""
    level = min(search.doubtful, ERROR_GROWTH * search.noise.relative)
    if (
        search.allowance.is_thorough
        and search.modal.margin <= level
        and search.clusters.largest_cluster <= _SMALL_ORDER
    ):
        clusters = search.clusters_at(Noise(level, SIGNIFICANT**2 * search.noise.absolute))
        yield replace(search.modes_in(clusters, reverse=True), margin=0.0)


def chains(search: Search, verifier: Verifier) -> Iterator[Candidate]:
    """Staircases on the whole pencil, where a cluster is unsettled or poles are missing.

    Six trials at a point, and eight points at most; three in a large model.
    """
    centres = [centre for centre in search.modal.unsettled if np.isfinite(centre)]
    if search.r.pencil.is_real:
        centres = [centre.real for centre in centres if abs(centre.imag) < TRANSFORMATION_NOISE]
    suspects = [point for point in verifier.certain.suspects if not search.has_sound_mode_at(point)]
    points = [*suspects, *([0.0, verifier.points.origin, *centres] if search.modal.unsettled else [])]
    most = 8 if search.r.order < LARGE_ORDER else 3
    for point in list(dict.fromkeys(points))[:most] if search.allowance.is_thorough else ():
        for dual in search.sides:
            found = chains_at(search.r.pencil, point, dual, False, search.allowance.rank_tol(search.r))
            yield from (Candidate([hidden]) for hidden, _ in found)


def parts_of_a_refusal(search: Search, verifier: Verifier) -> Iterator[Candidate]:
    """The default's modes without the weak ones; without each quarter, the least hidden first; without each half.

    Seven trials, or three.
    """
    # In a large model each trial costs a Schur form, which a few states are not worth.
    few = search.r.order >= DEAR_ORDER and not search.leaves_many(search.r, 0.0)
    if not (hidden := search.modal.hidden) or few:
        return
    # Beside a tol or an absolute error, weak modes and plain ones cannot be told apart.
    if search.modal.watched and not (search.allowance.tol or search.allowance.absolute):
        yield Candidate(search.modal.without(list(search.modal.watched)), leaves_weak_modes=True)
    owners = np.concatenate([side.owners for side in hidden])
    ranked = owners[np.argsort(np.concatenate([side.distances for side in hidden]), kind="stable")]
    ranked = ranked[np.sort(np.unique(ranked, return_index=True)[1])]
    for count in (count for count in (4, 2)[search.r.order > CHEAP_ORDER :] if len(ranked) > count // 2):
        for left_out in filter(len, reversed(np.array_split(ranked, count))):
            yield Candidate(search.modal.without(left_out), watched=search.modal.watched)


_VARIANTS = eigenvectors, other_side_first, other_clusters
PROPOSERS: tuple[Callable[[Search, Verifier], Iterator[Candidate]], ...] = (
    short_staircase,
    copies,
    rounding_alone,
    residues,
    eigenvectors,
    other_side_first,
    other_clusters,
    close_calls,
    chains,
    parts_of_a_refusal,
)
