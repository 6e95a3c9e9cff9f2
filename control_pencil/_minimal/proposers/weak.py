"""Weak modes: those that the inputs or outputs barely reach although nothing cancels, as at the end of a long shaft.

Eigenvectors are accurate only in norm, so such a mode looks hidden. But a solve with the caller's sparse matrices keeps
the digits of a tiny response, and the residue of that shows whether the mode is a pole.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._linalg.dense import Array
from ..._linalg.thresholds import EPS, SIGNIFICANT
from ..._pencil.points import point_budget
from ..finite_part import FinitePart
from .clusters import Clusters
from .proposal import Candidate

# The `Reference.pole_strength` in circles with these centres and radii; NaN where it is not known.
PoleStrengths = Callable[[Array, Array], Array]

# The radius of the circle around a mode, as a share of the distance to the next. Its sixth power is below rounding.
_RADIUS = 2.0**-11


def without_poles(
    modal: Candidate, spectrum: Clusters, part: FinitePart, strengths: PoleStrengths, drowned: bool
) -> Candidate:
    """The proposal without the modes that prove to be poles, and with a point to watch beside its other weak ones.

    `drowned` says that the rounding of earlier removals could make a weak mode look like any hidden one.
    """
    if not (modal.weak or drowned):
        return modal
    assert modal.distances is not None
    n, tol = len(spectrum.labels), spectrum.noise.relative
    sizes = np.bincount(spectrum.labels, minlength=n)
    proposed = np.bincount([owner for side in modal.hidden for owner in side.owners], minlength=n)
    leaves, is_weak = proposed >= np.maximum(sizes, 1), np.isin(np.arange(n), modal.weak)

    strength = _strengths_of(is_weak & (sizes == 1), spectrum, part, strengths)
    # Where one weak mode is a pole, those that could not be examined are likely to be poles too.
    has_pole = (strength > tol).any()
    stays = is_weak & leaves & np.isnan(strength) & has_pole
    if has_pole or drowned:
        strength = np.fmax(strength, _strengths_of(leaves & ~is_weak & (sizes == 1), spectrum, part, strengths))
        is_weak |= np.isnan(strength)
    stays |= strength > tol

    distances = np.fmax(modal.distances, np.fmax(strength, strength[spectrum.schur.partner]))
    watched = (is_weak & leaves & ~stays).nonzero()[0]
    # Half way to the next mode, this one shows in the response more than the others do.
    beside = part.eigenvalues(spectrum.values[watched] + 0.5j * spectrum.gaps[watched].min(axis=1, initial=1))
    return replace(
        modal,
        hidden=modal.without(stays.nonzero()[0]),
        watched=dict(zip(watched.tolist(), beside.tolist(), strict=True)),
        leaves_weak_modes=len(modal.weak) > point_budget(n) and bool(np.isnan(strength[stays]).any()),
        distances=distances,
        margin=float(distances.min(where=stays | (distances > tol), initial=np.inf)),
    )


def are_all_poles(modal: Candidate, spectrum: Clusters, part: FinitePart, strengths: PoleStrengths) -> bool:
    """Whether every mode is beyond doubt a pole. The most nearly hidden ones are examined first."""
    assert modal.distances is not None
    order, enough = np.argsort(modal.distances), SIGNIFICANT * spectrum.noise.relative
    return all(
        strengths(*_circles(k, spectrum, part))[0] > enough for k in order[order <= spectrum.schur.partner[order], None]
    )


def _strengths_of(chosen: Array, spectrum: Clusters, part: FinitePart, strengths: PoleStrengths) -> Array:
    """Those of the chosen modes. NaN for the others, and where an empty circle may only have missed its pole."""
    errors = spectrum.conditions[chosen] * (spectrum.noise.absolute + EPS * spectrum.largest_entry)
    found, inside = np.full(len(chosen), np.nan), strengths(*_circles(chosen, spectrum, part))
    is_telling = (inside > spectrum.noise.relative) | (errors < _RADIUS * _gaps(chosen, spectrum))
    found[chosen] = np.where(is_telling, inside, np.nan)
    return found


def _circles(chosen: Array, spectrum: Clusters, part: FinitePart) -> tuple[Array, Array]:
    """The centres and radii, in the pencil's own s. NaN for a mode at infinity."""
    values = spectrum.values[chosen]
    centres = part.eigenvalues(values)
    centres[np.isinf(centres)] = np.nan
    return centres, np.abs(part.eigenvalues(values + _RADIUS * _gaps(chosen, spectrum)) - centres)


def _gaps(chosen: Array, spectrum: Clusters) -> Array:
    """The distance from each of these modes to the next, within a cluster too; 1 at most."""
    distances = np.abs(spectrum.values[chosen, None] - spectrum.values)
    return np.sort(distances, axis=1)[:, 1:].min(axis=1, initial=1)
