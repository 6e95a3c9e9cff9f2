"""Layer 2: the reduction of a system pencil. Proposers offer, the verifier decides, `deflation` removes.

`driver` chooses the attempts, and `attempt` shows one of them from start to end.
"""

from __future__ import annotations

from collections.abc import Callable

from .._linalg.errors import warn
from .._linalg.thresholds import EPS
from .._pencil.pencil import SystemPencil
from .attempt import Request, silent
from .outcome import Outcome
from .standard_form import require_regular

__all__ = ["Outcome", "minimal_descriptor", "require_regular", "silent", "strongly_minimal_pencil"]


def strongly_minimal_pencil(
    pencil: SystemPencil,
    *,
    tol: float | None = None,
    method: str = "auto",
    discrete: bool = False,
    announce: Callable[[str], None] = silent,
    warns: bool = True,
) -> Outcome:
    """Remove every uncontrollable and unobservable eigenvalue, finite or infinite, by unitary steps."""
    return _outcome(Request(pencil, method, discrete, descriptor=False, announce=announce), tol, warns)


def minimal_descriptor(
    pencil: SystemPencil,
    *,
    tol: float | None = None,
    method: str = "auto",
    discrete: bool = False,
    finite: bool = True,
    announce: Callable[[str], None] = silent,
    warns: bool = True,
) -> Outcome:
    """The least realization of R(s) itself with constant B, C and D. Without `finite`, all finite modes stay."""
    return _outcome(Request(pencil, method, discrete, descriptor=True, finite=finite, announce=announce), tol, warns)


def _outcome(request: Request, tol: float | None, warns: bool) -> Outcome:
    outcome = Outcome(request, tol)
    if warns and outcome.doubt is not None:
        warn(
            f"the result may not be minimal: a mode at a margin of about {max(outcome.doubt, EPS):.0e} from being "
            f"hidden (tolerance {outcome.tol:.0e}) was kept, as removing it was not clearly safe; a larger tol may "
            "remove it"
        )
    return outcome
