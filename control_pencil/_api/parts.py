"""The way into the functions that describe a transfer function, whatever its realization, and the way out of them."""

from __future__ import annotations

from typing import Any

from .._linalg.thresholds import LARGE_ORDER
from .._models.adapters import condensed, pencil_of
from .._models.signals import labels_of
from .._systems.parts import Parts
from .hidden_modes import warn_of_unstable_modes


def parts_of(model: Any, name: str = "sys", *, discrete: bool | None = None, least: bool = True) -> Parts:
    """The parts of a model that `as_model` has passed, with a warning if it hides an unstable mode.

    Without `least`, stable hidden modes do no harm, so that a large stable state-space model is not reduced.
    """
    model = condensed(model)
    given, discrete = pencil_of(model, name), model.isdtime(strict=True) if discrete is None else discrete
    may_stay = not least and given.is_standard and given.order >= LARGE_ORDER
    if may_stay and (whole := Parts(given, discrete, None)).is_clearly_stable:
        return whole
    parts = Parts.of(given, discrete)
    assert parts.outcome
    warn_of_unstable_modes(model, parts.outcome, name)
    return parts


def given_names(model: Any, signals: str) -> list[str] | None:
    """The names of a model's "inputs" or "outputs", unless they are only numbered."""
    names = labels_of(model)[signals]
    return names if any(name != f"{'uy'[signals == 'outputs']}[{k}]" for k, name in enumerate(names or ())) else None


def same_signals(model: Any) -> dict[str, Any]:
    """The labels for another system between the same signals."""
    return labels_of(model) | {"name": None}
