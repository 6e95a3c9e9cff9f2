"""Layer 3: the reduction of a system pencil. Proposers offer, the verifier decides, and the deflation removes.

Read `driver`, which chooses the attempts; `attempt`, which shows one from start to end; and `finite`, the proposers.
"""

from __future__ import annotations

import contextlib
from typing import Any

from .._linalg.errors import warn, withheld_warnings
from .._linalg.thresholds import EPS, default_tolerance
from .._pencil.pencil import SystemPencil
from .._pencil.regular import require_regular
from .driver import margin_of, within
from .outcome import Outcome
from .request import Request, silent, with_probe

__all__ = [
    "Outcome",
    "margin_of",
    "minimal_descriptor",
    "require_regular",
    "silent",
    "strongly_minimal_pencil",
]


def strongly_minimal_pencil(
    pencil: SystemPencil, *, tol: float | None = None, warns: bool = True, **options: Any
) -> Outcome:
    """Remove every uncontrollable and unobservable eigenvalue, finite or infinite. The options are a `Request`'s."""
    return _outcome(Request(pencil, descriptor=False, **options), tol, warns)


def minimal_descriptor(
    pencil: SystemPencil, *, tol: float | None = None, warns: bool = True, **options: Any
) -> Outcome:
    """The least realization of R(s) itself with constant B, C and D. The options are a `Request`'s."""
    return _outcome(Request(pencil, descriptor=True, **options), tol, warns)


def _outcome(request: Request, tol: float | None, warns: bool) -> Outcome:
    with contextlib.nullcontext() if warns else withheld_warnings():
        outcome, least = within(with_probe(request, tol), tol), default_tolerance(request.pencil.order)
    if warns and tol and tol < least:
        warn(f"tol = {tol:.0e} is below the rounding of a model of this order, so {least:.0e} was used in its place")
    if warns and outcome.doubt is not None:
        warn(
            f"the result may not be minimal: a mode at a margin of about {max(outcome.doubt, EPS):.0e} from being "
            f"hidden (tolerance {outcome.tol:.0e}) was kept, as removing it was not clearly safe; a larger tol may "
            "remove it"
        )
    return outcome
