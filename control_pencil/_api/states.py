"""Which states are hidden, and from which side."""

from __future__ import annotations

from typing import Any

import control as ct
import numpy as np

from .. import _minimal
from .._minimal.kalman import KalmanForm
from .._models.adapters import as_model, pencil_of
from .._models.blocks import DescriptorData
from .._models.checks import check_tol
from .._models.convert import descriptor_from, quadruple_from, statespace_from
from .._models.descriptor import DescriptorSystem
from .._models.quadruple import Quadruple
from .._models.signals import labels_of
from .._models.sparse import SparseDescriptorSystem, system_of
from .._pencil.pattern import without_unconnected
from .._pencil.pencil import SystemPencil
from .._pencil.sparse import SparsePencil
from .._pencil.transform import Transform
from .._structure.participation import hidden_modes_of
from .kalman_report import KalmanDecomposition
from .variables import Variables, require_variables, variable_names


def kalman_decomposition(sys: Any, tol: float | None = None) -> KalmanDecomposition:
    """Find which modes are hidden, from which side, and in which variables; and the maps to the minimal model.

    Parameters
    ----------
    sys : model
        One with states: a ``StateSpace``, a descriptor or second-order system, or a `Quadruple`. If E is singular the
        decomposition is that of the explicit states, and if `sys` is improper, that of its strictly proper part.
    tol : float, optional
        As for `minreal`.

    Returns
    -------
    KalmanDecomposition
        It prints as a table of the hidden modes.

    Raises
    ------
    TypeError
        For a transfer function or a polynomial model, which has no states.

    Warns
    -----
    ToleranceWarning
        If a mode is too close to call.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> drive = ct.ss([[0, 1], [0, -2]], [[0], [1]], [[0, 1]], 0, states=["angle", "speed"])
    >>> found = cp.kalman_decomposition(drive)
    >>> found.sizes
    Sizes(minimal=1, unobservable=1, uncontrollable=0, neither=0)
    >>> found.hidden
    (<HiddenMode 0: NOT STABLE, unobservable; angle 100%>,)
    """
    sys = as_model(sys)
    variables, outcome = _reduced(sys, tol, (False, True))
    return KalmanDecomposition(sys, variables, KalmanForm(outcome, variables.explicit))


def is_controllable(sys: Any, tol: float | None = None) -> bool:
    """Whether the inputs move every finite mode. Unlike the rank of ``control.ctrb``, this holds up in large models.

    Parameters
    ----------
    sys : model
        One with states, as for `kalman_decomposition`.
    tol : float, optional
        As for `minreal`.

    Returns
    -------
    bool

    See Also
    --------
    is_strongly_irreducible : Also asks about the modes at infinity of a descriptor system.

    Examples
    --------
    >>> import control as ct, numpy as np, control_pencil as cp
    >>> cp.is_controllable(ct.ss(np.diag(-np.arange(1, 31)), np.ones((30, 1)), np.ones((1, 30)), 0))
    True
    """
    return _hides_no_mode(as_model(sys), tol, dual=False)


def is_observable(sys: Any, tol: float | None = None) -> bool:
    """Whether the outputs show every finite mode.

    Parameters
    ----------
    sys : model
        One with states, as for `kalman_decomposition`.
    tol : float, optional
        As for `minreal`.

    Returns
    -------
    bool

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> cp.is_observable(ct.ss([[0, 1], [0, -2]], [[0], [1]], [[0, 1]], 0))
    False
    """
    return _hides_no_mode(as_model(sys), tol, dual=True)


def is_stabilizable(sys: Any, tol: float | None = None) -> bool:
    """Whether every finite mode that no input moves is stable. One on the stability boundary is not.

    Parameters
    ----------
    sys : model
        One with states, as for `kalman_decomposition`.
    tol : float, optional
        As for `minreal`.

    Returns
    -------
    bool

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> G = ct.ss([[1, 0], [0, -2]], [[1], [0]], [[1, 1]], 0)
    >>> cp.is_controllable(G), cp.is_stabilizable(G)
    (False, True)
    """
    return _hides_only_stable_modes(as_model(sys), tol, dual=False)


def is_detectable(sys: Any, tol: float | None = None) -> bool:
    """Whether every finite mode that no output shows is stable. One on the stability boundary is not.

    Parameters
    ----------
    sys : model
        One with states, as for `kalman_decomposition`.
    tol : float, optional
        As for `minreal`.

    Returns
    -------
    bool

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> cp.is_detectable(ct.ss([[0, 1], [0, -2]], [[0], [1]], [[0, 1]], 0))
    False
    """
    return _hides_only_stable_modes(as_model(sys), tol, dual=True)


def sminreal(sys: Any) -> Any:
    """Remove the variables that the pattern of zeros cuts off from all inputs or from all outputs.

    Nothing is computed, so the others keep their meaning, names and entries. The result need not be minimal.

    Parameters
    ----------
    sys : model
        One with states, as for `kalman_decomposition`.

    Returns
    -------
    model
        Of the same kind; a `DescriptorSystem` for a second-order model.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> drive = ct.ss([[0, 1], [0, -2]], [[0], [1]], [[0, 1]], 0, states=["angle", "speed"])
    >>> cp.sminreal(drive).state_labels
    ['speed']
    """
    sys = as_model(sys)
    require_variables(sys)
    names, labels = np.array(variable_names(sys), object), labels_of(sys)
    if isinstance(sys, SparseDescriptorSystem):
        part = SparsePencil(*sys._data).part(*sys._connected)
        data = DescriptorData(part.A, part.B, part.C, part.D, part.E)
        return system_of(data, sys._max_states, states=list(names[sys._connected[1]]), **labels)
    r = without_unconnected(Transform(pencil_of(sys)))
    positions = r.rows(np.arange(len(names) + sys.ninputs)[:, None], dual=True)
    labels["states"] = list(names[positions[len(names) - r.order : len(names), 0]])
    if isinstance(sys, Quadruple):
        return quadruple_from(r.pencil, **labels)
    is_plain = isinstance(sys, ct.StateSpace) and not isinstance(sys, DescriptorSystem)
    return (statespace_from if is_plain else descriptor_from)(r.pencil, **labels)


def _reduced(sys: Any, tol: float | None, sides: tuple[bool, ...]) -> tuple[Variables, _minimal.Outcome]:
    """The reduction on these sides: of the model itself, as in `minreal`, or of its strictly proper part."""
    tol = check_tol(tol)
    variables = Variables(sys, tol)
    explicit = variables.explicit
    pencil = explicit.pencil
    if not explicit.is_proper:
        pencil = SystemPencil.from_descriptor(*explicit.strictly_proper, np.zeros(pencil.shape))
    return variables, _minimal.minimal_descriptor(pencil, tol=tol, discrete=explicit.discrete, sides=sides)


def _hides_no_mode(sys: Any, tol: float | None, dual: bool) -> bool:
    return not np.isfinite(_reduced(sys, tol, (dual,))[1].removed.eigenvalues).any()


def _hides_only_stable_modes(sys: Any, tol: float | None, dual: bool) -> bool:
    variables, outcome = _reduced(sys, tol, (dual,))
    return all(mode.stable for mode in hidden_modes_of(KalmanForm(outcome, variables.explicit)))
