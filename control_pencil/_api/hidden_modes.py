"""What the removed eigenvalues mean for the plant: which are modes at all, and which of those are unstable."""

from __future__ import annotations

from typing import Any

import control as ct
import numpy as np
from scipy.optimize import linear_sum_assignment

from .. import _minimal
from .._linalg.dense import Array
from .._linalg.errors import warn
from .._linalg.thresholds import HALF_THE_DIGITS, SIGNIFICANT
from .._minimal import Outcome
from .._models.adapters import fractions_of, is_linearized
from .._models.sparse import SparseDescriptorSystem
from .._pencil.linearize import from_fractions
from .._pencil.slow_roots import with_exact_roots_at_zero
from .._systems.modes import growth
from .tables import listed


def from_linearization(model: Any, outcome: Outcome) -> Array:
    """For each removed eigenvalue, whether only our way of writing the model as a pencil put it there."""
    removed = outcome.removed.eigenvalues
    ours = np.isinf(removed) & (is_linearized(model) or outcome.problem.request.pencil.is_descriptor)
    finite = np.flatnonzero(np.isfinite(removed))
    if isinstance(model, ct.TransferFunction) and not model.issiso() and len(finite):
        # Entries share their poles, so all that went is a copy, except what some denominator has and the result lacks.
        ours[finite] = True
        for lost in _lost_poles(model, outcome):
            ours[finite[linear_sum_assignment(np.abs(lost[:, None] - removed[finite]))[1]]] = False
    return ours


def _lost_poles(model: ct.TransferFunction, outcome: Outcome) -> list[Array]:
    """For each entry, the roots of its denominator that cancel there, and that no other entry brings back."""
    lost, discrete = [], ct.isdtime(model, strict=True)
    fractions = with_exact_roots_at_zero(fractions_of(model, "sys"))
    for fraction in (entry for row in fractions for entry in row if entry[0].size):
        entry = _minimal.strongly_minimal_pencil(
            from_fractions([[fraction]], discrete), tol=outcome.problem.tol, discrete=discrete, warns=False
        )
        cancelled = entry.removed.eigenvalues[np.isfinite(entry.removed.eigenvalues)]
        if len(cancelled):
            spare = np.delete(outcome.kept, linear_sum_assignment(np.abs(entry.kept[:, None] - outcome.kept))[1])
            gaps = np.abs(cancelled[:, None] - spare)
            roots, partners = linear_sum_assignment(gaps)
            near = (
                max(SIGNIFICANT * HALF_THE_DIGITS, outcome.tol) * np.abs(cancelled[roots])
                + outcome.tol * entry.frequency
            )
            lost.append(np.delete(cancelled, roots[gaps[roots, partners] <= near]))
    return lost


def hidden_unstable_modes(model: Any, outcome: Outcome) -> Array:
    """The removed modes of the plant that do not decay, or that rounding could have moved off the boundary."""
    removed, _, _, errors = outcome.removed
    discrete = ct.isdtime(model, strict=True)
    lasting = np.isfinite(removed) & (growth(removed, discrete) >= -SIGNIFICANT * errors)
    found = removed[lasting & ~from_linearization(model, outcome)] if lasting.any() else removed[:0]
    if isinstance(model, SparseDescriptorSystem) and outcome.problem.request.pencil.order < model._data.order:
        unconnected = model._unconnected_modes()
        return np.append(unconnected[growth(unconnected, discrete) >= 0], found)
    return found


def warn_of_unstable_modes(model: Any, outcome: Outcome, name: str) -> None:
    """For a result that describes the transfer function, in which such modes do not show."""
    if len(unstable := hidden_unstable_modes(model, outcome)):
        message = f"{name} has unstable hidden modes, which are not poles of its transfer function: {listed(unstable)}"
        warn(message, UserWarning)


def hidden_mode_notes(model: Any, outcome: Outcome) -> list[str]:
    """Sentences on the removed eigenvalues that a user should not overlook, or need not worry about."""
    notes = []
    unstable = hidden_unstable_modes(model, outcome)
    if len(unstable):
        notes.append(
            f"Unstable hidden {'mode' if len(unstable) == 1 else 'modes'} at {listed(unstable)}: "
            "gone from the transfer function, but not from the plant."
        )
    ours = outcome.removed.eigenvalues[from_linearization(model, outcome)]
    copies, infinite = ours[np.isfinite(ours)], np.count_nonzero(np.isinf(ours))
    if len(copies):
        notes.append(f"Only copies of poles that remain, not hidden modes: {listed(copies)}.")
    if infinite:
        notes.append(f"Only from writing the model as a pencil, not hidden modes: {infinite} at infinity.")
    return notes
