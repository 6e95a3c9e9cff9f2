"""Minimal realizations."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import control as ct

from .. import _minimal
from .._linalg.thresholds import LARGE_ORDER
from .._minimal import Outcome
from .._models.adapters import as_model, condensed, pencil_of
from .._models.checks import check_tol
from .._models.convert import descriptor_from, quadruple_from, statespace_from
from .._models.descriptor import DescriptorSystem
from .._models.fractions import to_transfer_function
from .._models.quadruple import Quadruple
from .._models.signals import has_states, labels_of, state_names_of
from .._models.sparse import SparseDescriptorSystem
from .._pencil.explicit import ExplicitForm
from .._pencil.roundoff import explicit_form
from .hidden_modes import hidden_mode_notes
from .reduction_report import Reduction, reduction_of

_FORMS = ("auto", "statespace", "descriptor", "quadruple", "tf")
_METHODS = ("auto", "staircase")


def minreal(
    sys: Any, tol: float | None = None, verbose: bool = False, *, form: str = "auto", method: str = "auto"
) -> Any:
    """Remove every uncontrollable and unobservable mode of a model, finite or infinite.

    It replaces ``control.minreal``. Each removal is verified, in norm and in response; a mode that is too close to
    call is kept, with a warning.

    Parameters
    ----------
    sys : model
        A ``StateSpace``, a ``TransferFunction`` or any model of this package, proper or not.
    tol : float, optional
        The relative change of the data that is allowed, below 1; for example 1e-4 for a model known to five digits.
        By default, or if 0, only what rounding could explain is removed. A larger `tol` gives as many states or fewer,
        with rare exceptions.
    verbose : bool, optional
        Print how many states went, any unstable ones among them, how far a `tol` has moved the response, and
        the stages of a long run.
    form : {"auto", "statespace", "descriptor", "quadruple", "tf"}, optional
        The kind of result. By default that of `sys`, and a `DescriptorSystem` for a polynomial model.
    method : {"auto", "staircase"}, optional
        "staircase" is the paper's algorithm, with scaling and verification. It finds fewer modes in large models.

    Returns
    -------
    model
        With the transfer function, signal names and timebase of `sys`, and with its very matrices if nothing could be
        removed. A descriptor form has the McMillan degree plus one state for each pole at infinity.

    Raises
    ------
    ImproperError
        If `form` is "statespace" and `sys` has poles at infinity.

    Warns
    -----
    ToleranceWarning
        If the result may not be minimal.

    See Also
    --------
    strongly_minimal : The same reduction, with the evidence for it.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> G = ct.ss([[-1, 2], [0, -3]], [[0], [1]], [[1, 0]], 0)
    >>> loop = G * ct.feedback(1, G)
    >>> loop.nstates, cp.minreal(loop).nstates
    (4, 2)
    """
    sys = as_model(sys)
    tol = check_tol(tol)
    check_choice(method, "method", _METHODS)
    check_choice(form, "form", _FORMS)
    pencil = pencil_of(condensed(sys))
    own_form = _form_of(sys)
    form = own_form if form == "auto" else form
    if form == "tf":
        return _in_lowest_terms(sys, tol, method, verbose)

    reduce = _minimal.strongly_minimal_pencil if form == "quadruple" else _minimal.minimal_descriptor
    announce = _stage_printer() if verbose and pencil.order >= LARGE_ORDER else _minimal.silent
    discrete = sys.isdtime(strict=True)
    outcome = reduce(pencil, tol=tol, method=method, discrete=discrete, announce=announce)
    if isinstance(sys, SparseDescriptorSystem) and form == "descriptor" and outcome.pencil.order == sys._data.order:
        result = sys._copy()
    else:
        result = _realized(condensed(sys), outcome, form)
    if verbose:
        _report(sys, outcome)
    return result


def strongly_minimal(sys: Any, tol: float | None = None, *, method: str = "auto") -> Reduction:
    """Reduce a model to a strongly minimal quadruple by unitary deflations, and keep the evidence.

    Parameters
    ----------
    sys : model
    tol : float, optional
        As in `minreal`.
    method : {"auto", "staircase"}, optional
        As in `minreal`.

    Returns
    -------
    Reduction
        The quadruple, which realizes ``W_left @ R(s) @ W_right``, the transformations, the removed eigenvalues, the
        backward error and the margin.

    Warns
    -----
    ToleranceWarning
        If the result may not be minimal.

    References
    ----------
    F. Dopico, M. C. Quintana and P. Van Dooren, "Linear system matrices of rational transfer functions",
    arXiv:1903.05016.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> G = ct.ss(-1, 1, 1, 0)
    >>> found = cp.strongly_minimal(G + G)
    >>> found.quadruple.A0.shape, found.uncontrollable.round(9)
    ((1, 1), array([-1.+0.j]))
    """
    sys = as_model(sys)
    pencil, tol = pencil_of(sys), check_tol(tol)
    check_choice(method, "method", _METHODS)
    outcome = _minimal.strongly_minimal_pencil(pencil, tol=tol, method=method, discrete=sys.isdtime(strict=True))
    return reduction_of(sys, outcome)


def check_choice(value: Any, name: str, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def _form_of(sys: Any) -> str:
    if isinstance(sys, ct.StateSpace) and not isinstance(sys, DescriptorSystem):
        return "statespace"
    return "tf" if isinstance(sys, ct.TransferFunction) else "quadruple" if isinstance(sys, Quadruple) else "descriptor"


def _realized(sys: Any, outcome: Outcome, form: str) -> Any:
    labels = labels_of(sys)
    if form == "quadruple":
        return quadruple_from(outcome.unmixed_pencil, **labels)
    if isinstance(sys, ct.StateSpace):
        labels["states"] = outcome.kept_names(state_names_of(sys))
    pencil = outcome.pencil if has_states(sys) else outcome.well_scaled_pencil
    if pencil.is_standard and outcome.as_read.is_standard and form == "statespace":
        return statespace_from(pencil, **labels)
    if form == "descriptor":
        return descriptor_from(pencil, **labels)
    discrete = sys.isdtime(strict=True)
    explicit = ExplicitForm(pencil, discrete, converted=True) if pencil.is_standard else explicit_form(pencil, discrete)
    explicit.require_proper("sys", "Use form='descriptor'.")
    explicit.warn_unless_it_holds()
    if explicit.order < pencil.order:
        labels.pop("states", None)
    return statespace_from(explicit.standard, **labels)


def _in_lowest_terms(sys: Any, tol: float | None, method: str, verbose: bool) -> ct.TransferFunction:
    result = to_transfer_function(condensed(sys), tol, method)
    if verbose:
        outcome = _minimal.minimal_descriptor(
            pencil_of(condensed(sys)), tol=tol, method=method, discrete=sys.isdtime(strict=True), warns=False
        )
        _report(
            sys,
            outcome,
            _poles_of_entries(sys) - _poles_of_entries(result) if isinstance(sys, ct.TransferFunction) else None,
        )
    return result


def _poles_of_entries(sys: ct.TransferFunction) -> int:
    return sum(len(denominator) - 1 for denominator in sys.den_array.flat)


def _report(sys: Any, outcome: Outcome, removed: int | None = None) -> None:
    removed = len(outcome.uncontrollable) + len(outcome.unobservable) if removed is None else removed
    if isinstance(sys, SparseDescriptorSystem):
        removed += sys._data.order - sys._condensed._data.order
    print(f"{removed} states have been removed from the model", *hidden_mode_notes(sys, outcome), sep="\n")
    if outcome.problem.tol:
        print(f"The response has moved by up to {outcome.response_change:.0e} of its size.")


def _stage_printer() -> Callable[[str], None]:
    start = time.perf_counter()
    return lambda stage: print(f"[{time.perf_counter() - start:6.1f} s] {stage}", flush=True)
