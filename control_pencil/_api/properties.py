"""Yes-or-no questions about a model."""

from __future__ import annotations

from typing import Any, Literal

import control as ct
import numpy as np

from .. import _minimal
from .._linalg.dense import Array
from .._models.adapters import as_model, condensed, fractions_of, pencil_of
from .._models.checks import check_tol
from .._models.descriptor import DescriptorSystem
from .._models.polynomial import PolynomialMatrix, PolynomialModel, SecondOrderSystem
from .._models.quadruple import Quadruple
from .._models.sparse import SparseDescriptorSystem
from .._pencil.linearize import by_columns, system_matrix
from .._pencil.pencil import SystemPencil
from .._pencil.roundoff import explicit_form
from .._structure import structure_of
from .._structure.fractions import lowest_terms
from .._structure.minimality import has_full_leading_rank, has_uncontrollable_mode

Side = Literal["both", "input", "output"]


def is_proper(sys: Any, tol: float | None = None) -> bool:
    """Whether the transfer function stays bounded at infinite frequency.

    Parameters
    ----------
    sys : model
        A descriptor system of high index is proper if its chains at infinity are hidden.
    tol : float, optional
        As for `minreal`.

    Returns
    -------
    bool

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> cp.is_proper(ct.tf([1, 0], [1, 1])), cp.is_proper(ct.tf([1, 0], [1]))
    (True, False)
    """
    sys = as_model(sys)
    pencil, tol = pencil_of(condensed(sys)), check_tol(tol)
    return pencil.is_standard or explicit_form(pencil, ct.isdtime(sys, strict=True), tol).is_proper


def is_minimal(sys: Any, tol: float | None = None) -> bool:
    """Whether `minreal` would remove nothing.

    Parameters
    ----------
    sys : model
        One with states is minimal if no model of its kind has fewer. A TransferFunction is minimal if each entry is in
        lowest terms, and a polynomial model if it hides no finite mode, as a coprime fraction does not.
    tol : float, optional
        As for `minreal`.

    Returns
    -------
    bool

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> G = ct.ss(-1, 1, 1, 0)
    >>> cp.is_minimal(G), cp.is_minimal(G + G)
    (True, False)
    """
    sys = as_model(sys)
    tol, discrete = check_tol(tol), ct.isdtime(sys, strict=True)
    if isinstance(sys, ct.TransferFunction):
        entries = [entry for row in fractions_of(sys, "sys") for entry in row]
        return all(lowest_terms(entry, tol, "auto", discrete, "an entry of sys") is entry for entry in entries)
    pencil = pencil_of(condensed(sys))
    if isinstance(sys, SparseDescriptorSystem) and pencil.order < sys._data.order:
        return False
    as_pencil = isinstance(sys, PolynomialModel | Quadruple)
    reduce = _minimal.strongly_minimal_pencil if as_pencil else _minimal.minimal_descriptor
    outcome = reduce(pencil, tol=tol, discrete=discrete)
    if isinstance(sys, PolynomialModel):
        return not np.isfinite(outcome.removed.eigenvalues).any()
    return outcome.pencil.order == pencil.order


def is_strongly_minimal(sys: Any, tol: float | None = None, *, side: Side = "both") -> bool:
    """Whether neither [T -U] nor [T; V] has an eigenvalue, finite or infinite, in the system matrix [T -U; V W].

    Parameters
    ----------
    sys : model
        Judged by its system matrix as given: the pencil of a model with states, and the polynomial matrices of a
        `rosenbrock`, `mfd` or `second_order` model. The eigenvalues at infinity of a system matrix P of degree g are
        those at 0 of s^g P(1/s).
    tol : float, optional
        As for `minreal`.
    side : {"both", "input", "output"}, optional
        "input" asks only for strong E-controllability, and "output" only for strong E-observability.

    Returns
    -------
    bool

    Raises
    ------
    TypeError
        For a TransferFunction or a PolynomialMatrix, which has no system matrix.

    See Also
    --------
    is_strongly_irreducible : A weaker property.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> G = ct.ss([[-1, 0], [0, -2]], [[1], [1]], [[1, 0]], 0)
    >>> cp.is_strongly_minimal(G), cp.is_strongly_minimal(G, side="input")
    (False, True)
    """
    sys = as_model(sys)
    halves, tol = _halves(sys, side), check_tol(tol)
    return all(has_full_leading_rank(P[:, :r], tol) for P, r, _ in halves) and _hides_no_mode(sys, halves, tol)


def is_strongly_irreducible(sys: Any, tol: float | None = None, *, side: Side = "both") -> bool:
    """Whether neither [T -U 0; V W -I] nor [T -U; V W; 0 I] has a zero, finite or infinite.

    This is Verghese's property, under which the system matrix shows all the poles and zeros of the transfer function.
    It allows purely algebraic states, which strong minimality does not.

    Parameters
    ----------
    sys : model
        Judged by its system matrix [T -U; V W] as given, as for `is_strongly_minimal`.
    tol : float, optional
        As for `minreal`.
    side : {"both", "input", "output"}, optional
        "input" asks only for strong controllability, the first condition, and "output" only for strong observability.

    Returns
    -------
    bool

    Raises
    ------
    TypeError
        For a TransferFunction or a PolynomialMatrix, which has no system matrix.

    Examples
    --------
    >>> import control_pencil as cp
    >>> G = cp.dss([[-1, 0], [0, 1]], [[1], [1]], [[1, 1]], 0, [[1, 0], [0, 0]])
    >>> cp.is_strongly_irreducible(G), cp.is_strongly_minimal(G)
    (True, False)
    """
    sys = as_model(sys)
    halves, tol = _halves(sys, side), check_tol(tol)
    return _hides_no_mode(sys, halves, tol) and not any(_has_infinite_zero(P, r, tol) for P, r, _ in halves)


def _halves(sys: Any, side: str) -> list[tuple[Array, int, SystemPencil]]:
    """The system matrix, lowest power first, the size of its T and its pencil; transposed for the output side."""
    if not isinstance(side, str) or side not in ("both", "input", "output"):
        raise ValueError(f'side must be "both", "input" or "output", not {side!r}')
    if isinstance(sys, ct.TransferFunction | PolynomialMatrix) and not isinstance(sys, DescriptorSystem):
        raise TypeError(
            f"sys is a {type(sys).__name__}, which has no system matrix to judge; realize it first, "
            "for example with quadruple or rosenbrock"
        )
    pencil = pencil_of(sys)
    if isinstance(sys, SecondOrderSystem):
        parts = np.array([sys.K, sys.D, sys.M]), sys.B[None], np.array([sys.Cp, sys.Cv]), np.zeros((1, *sys.shape))
        P, r = _trimmed(system_matrix(*parts)), len(sys.M)
    elif isinstance(sys, PolynomialModel) and not isinstance(sys, DescriptorSystem):
        parts = sys._parts()
        P, r = _trimmed(system_matrix(*parts)), parts[0].shape[1]
    else:
        P, r = np.array([-pencil.L0, pencil.L1]), pencil.order
    halves = {"input": (P, r, pencil), "output": (P.transpose(0, 2, 1), r, pencil.transposed())}
    return [half for name, half in halves.items() if side in (name, "both")]


def _trimmed(P: Array) -> Array:
    return P[: np.flatnonzero(P.any(axis=(1, 2))).max(initial=0) + 1]


def _hides_no_mode(sys: Any, halves: list[tuple[Array, int, SystemPencil]], tol: float | None) -> bool:
    """At finite points, where a pencil has the structure of the system matrix that it linearizes."""
    pencil, discrete = halves[0][2], ct.isdtime(sys, strict=True)
    if len(halves) == 1:
        return not has_uncontrollable_mode(pencil, tol, discrete)
    outcome = _minimal.strongly_minimal_pencil(pencil, tol=tol, discrete=discrete)
    return not np.isfinite(outcome.removed.eigenvalues).any()


def _has_infinite_zero(P: Array, r: int, tol: float | None) -> bool:
    """Of [T -U 0; V W -I]."""
    if has_full_leading_rank(P[:, :r], tol):
        return False
    outputs = np.zeros((len(P), P.shape[1], P.shape[1] - r))
    outputs[0, r:] = -np.eye(P.shape[1] - r)
    return bool(structure_of(by_columns(np.concatenate([P, outputs], axis=2), 0), tol).infinite_zero_orders)
