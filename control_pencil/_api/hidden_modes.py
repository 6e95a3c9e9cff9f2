"""What the removed eigenvalues mean for the plant: which are modes at all, and which of those are unstable."""

from __future__ import annotations

from typing import Any

import control as ct
import numpy as np

from .._linalg.dense import Array
from .._linalg.thresholds import SAME_POLE, STABILITY_BOUNDARY
from .._minimal.outcome import Outcome
from .._models.adapters import is_linearized, pencil_of
from .tables import listed


def removed_eigenvalues(outcome: Outcome) -> Array:
    return np.concatenate([outcome.uncontrollable, outcome.unobservable]).astype(complex)


def from_linearization(model: Any, outcome: Outcome) -> Array:
    """For each removed eigenvalue, whether only our way of writing the model as a pencil put it there."""
    removed = removed_eigenvalues(outcome)
    infinite = np.isinf(removed)
    ours = np.zeros(len(removed), bool)
    if infinite.any():
        ours[infinite] = is_linearized(model) or pencil_of(model).is_descriptor
    if isinstance(model, ct.TransferFunction) and not infinite.all():
        finite = removed[~infinite]
        nearest = np.abs(finite[:, None] - outcome.kept).min(axis=1, initial=np.inf)
        ours[~infinite] = nearest <= SAME_POLE * np.maximum(np.abs(finite), SAME_POLE * outcome.frequency)
    return ours


def hidden_unstable_modes(model: Any, outcome: Outcome) -> Array:
    """The removed modes of the plant that do not decay, those on the stability boundary included."""
    removed = removed_eigenvalues(outcome)
    if ct.isdtime(model, strict=True):
        lasting = np.abs(removed) >= 1 - STABILITY_BOUNDARY
    else:
        lasting = removed.real >= -STABILITY_BOUNDARY * outcome.frequency
    lasting &= np.isfinite(removed)
    return removed[lasting & ~from_linearization(model, outcome)] if lasting.any() else removed[:0]


def hidden_mode_notes(model: Any, outcome: Outcome) -> list[str]:
    """Sentences on the removed eigenvalues that a user should not overlook, or need not worry about."""
    notes = []
    unstable = hidden_unstable_modes(model, outcome)
    if len(unstable):
        notes.append(
            f"Unstable hidden {'mode' if len(unstable) == 1 else 'modes'} at {listed(unstable)}: "
            "gone from the transfer function, but not from the plant."
        )
    ours = removed_eigenvalues(outcome)[from_linearization(model, outcome)]
    copies, infinite = ours[np.isfinite(ours)], np.count_nonzero(np.isinf(ours))
    if len(copies):
        notes.append(f"Only copies of poles that remain, not hidden modes: {listed(copies)}.")
    if infinite:
        notes.append(f"Only from writing the model as a pencil, not hidden modes: {infinite} at infinity.")
    return notes
