"""The descriptor constructor, and the conversions of any model to each form."""

from __future__ import annotations

import importlib
from typing import Any, Literal

import control as ct
import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from .. import _minimal
from .._linalg.errors import warn
from .._linalg.thresholds import CONVERSION_CHANGE, MAX_STATES
from .._models.adapters import as_model, condensed, pencil_of
from .._models.algebra import require_regular
from .._models.blocks import DescriptorData
from .._models.checks import Timebase, as_descriptor_data
from .._models.convert import descriptor_from, quadruple_from, statespace_from
from .._models.descriptor import DescriptorSystem
from .._models.fractions import to_transfer_function
from .._models.quadruple import Quadruple
from .._models.signals import Names, default_dt, labels_of, overridden, state_names_of
from .._models.sparse import system_of


def dss(
    A: Any,
    B: ArrayLike | None = None,
    C: ArrayLike | None = None,
    D: ArrayLike | None = None,
    E: ArrayLike | None = None,
    dt: Timebase | Literal["auto"] = "auto",
    *,
    inputs: Names = None,
    outputs: Names = None,
    states: Names = None,
    name: str | None = None,
    max_states: int = MAX_STATES,
) -> DescriptorSystem:
    """Make the descriptor system E x' = A x + B u, y = C x + D u, or convert a model to one.

    ``dss(A, B, C, D, E)`` takes matrices, in MATLAB's order. ``dss(model)`` keeps the matrices of a model that has
    states, and gives a minimal realization of a transfer function or polynomial model.

    Parameters
    ----------
    A : (n, n) array_like, sparse matrix, or model
        If it is sparse, the system keeps A, B, C and E sparse.
    B : (n, m) array_like
    C : (p, n) array_like
    D : (p, m) array_like or 0, optional
    E : (n, n) array_like, optional
        The identity by default. It may be singular, but s E - A must be invertible for some s.
    dt : float, True or None, optional
        The timebase, as in python-control. By default that of the model; for matrices continuous time, or none for a
        static gain.
    inputs, outputs, states : str or list of str, optional
        Signal names; `states` names the n entries of x.
    name : str, optional
        The name of the system.
    max_states : int, optional
        A larger dense model is refused. A sparse one may have any size, and this limits what is made dense of it.

    Returns
    -------
    DescriptorSystem
        Its attributes ``A``, ``B``, ``C`` and ``D`` are those of the equivalent system with E = I. Use `dssdata` for
        the matrices given here.

    Raises
    ------
    SingularPencilError
        If s E - A is singular for every s.

    Examples
    --------
    >>> import control_pencil as cp
    >>> derivative = cp.dss([[1, 0], [0, 1]], [0, -1], [1, 0], 0, [[0, 1], [0, 0]])
    >>> print(abs(derivative(3j)))
    3.0
    """
    given = {"inputs": inputs, "outputs": outputs, "states": states, "name": name}
    if B is None and C is None and D is None and E is None:
        A = as_model(A, "the only argument of dss")
        labels = overridden(labels_of(A), dt, **given)
        if isinstance(A, DescriptorSystem):
            limit = A._max_states if max_states == MAX_STATES else max_states
            return system_of(A._data, limit, **{"states": state_names_of(A)} | labels)
        pencil = pencil_of(A, "model", max_states)
        if A.nstates is None:
            discrete = A.isdtime(strict=True)
            pencil = _minimal.minimal_descriptor(pencil, discrete=discrete).well_scaled_pencil
        elif pencil.is_descriptor:
            labels = {"states": state_names_of(A)} | labels
        return descriptor_from(pencil, **labels)
    if isinstance(A, ct.InputOutputSystem):
        raise TypeError("dss takes either one model or the matrices A, B, C, D and E; pass dt by keyword")
    if B is None or C is None:
        raise TypeError(f"dss needs the matrix {'B' if B is None else 'C'}")
    data = as_descriptor_data(A, B, C, D, E, max_states)
    system = system_of(data, max_states, **overridden({"dt": default_dt(static=not data.order)}, dt, **given))
    if E is not None:
        require_regular(data, "s E - A")
    return system


def dssdata(model: Any, *, sparse: bool = False) -> DescriptorData:
    """Get the matrices of E x' = A x + B u, y = C x + D u.

    Parameters
    ----------
    model : model
        A `DescriptorSystem` gives the matrices that it was made of; any other model those of ``dss(model)``.
    sparse : bool, optional
        If true, all five are SciPy's ``csr_array``. Otherwise a model beyond its `max_states` is refused.

    Returns
    -------
    A, B, C, D, E : ndarray or csr_array
        New arrays, in a named tuple.

    Examples
    --------
    >>> import control_pencil as cp
    >>> cp.dssdata(cp.dss(-1, 1, 1, 0, 2)).E
    array([[2.]])
    """
    model = as_model(model, "model")
    system = model if isinstance(model, DescriptorSystem) else dss(model)
    if sparse:
        return DescriptorData(*(scipy.sparse.csr_array(M, copy=True) for M in system._data))
    if not system._data.is_sparse:
        return DescriptorData(*(M.copy() for M in system._data))
    if system._data.order > system._max_states:
        raise ValueError(f"model has more than max_states = {system._max_states} variables; pass sparse=True")
    return system._data.dense()._replace(D=system._data.D.copy())


def to_pymor(sys: Any) -> Any:
    """Convert a model to pyMOR's ``LTIModel``, for its large-scale model reduction.

    Parameters
    ----------
    sys : model
        In continuous time, or with a known sample time.

    Returns
    -------
    pymor.models.iosys.LTIModel
        With the matrices of ``dssdata(sys)``, sparse if the model's are. Most of pyMOR's methods need an invertible E,
        which `minreal` leaves of a proper model. Every function of this package takes the reduced model as it is.

    Examples
    --------
    >>> import control_pencil as cp
    >>> cp.to_pymor(cp.dss(-1, 1, 1, 0, 2)).order  # doctest: +SKIP
    1
    """
    system = dss(as_model(sys))
    if system.dt is True:
        raise ValueError("sys has dt=True, and pyMOR needs the sample time; give it one with dss(sys, dt=...)")
    try:
        iosys = importlib.import_module("pymor.models.iosys")
    except ImportError as error:
        raise ImportError('to_pymor needs pyMOR: pip install "control_pencil[pymor]"') from error
    A, B, C, D, E = (scipy.sparse.csc_matrix(M) if scipy.sparse.issparse(M) else M.copy() for M in system._data)
    # pyMOR has quicker ways for a D or an E that is left out.
    is_standard = not (scipy.sparse.csr_array(E) != scipy.sparse.identity(E.shape[0])).nnz
    return iosys.LTIModel.from_matrices(
        A, B, C, D if D.any() else None, None if is_standard else E, sampling_time=system.dt or 0, name=system.name
    )


def ss(model: Any, *matrices: Any, **labels: Any) -> ct.StateSpace:
    """Convert a proper model to python-control's ``StateSpace``.

    A model with states keeps all its finite modes, and as far as it can its own variables, with their units and names.
    A transfer function or polynomial model gets a minimal realization in well-scaled coordinates.

    Parameters
    ----------
    model : model
    *matrices
        ``ss(A, B, C, D)`` is passed on to ``control.ss``.
    **labels
        ``inputs``, ``outputs``, ``states``, ``name`` and ``dt``, in place of the model's own.

    Returns
    -------
    StateSpace

    Raises
    ------
    ImproperError
        If the model has poles at infinity.
    ValueError
        If it is complex.

    Warns
    -----
    ToleranceWarning
        If dividing by E loses digits of the response, or would unless tiny entries were taken for zeros; or if
        hidden integrators would give python-control a wrong static gain.

    Examples
    --------
    >>> import control_pencil as cp
    >>> cp.ss(cp.second_order(M=2, D=1, K=8, B=1)).A
    array([[ 0. ,  1. ],
           [-4. , -0.5]])
    """
    if matrices:
        return ct.ss(model, *matrices, **labels)
    model = as_model(model, "model")
    system = model if isinstance(model, DescriptorSystem) else dss(model)
    system._explicit.require_proper("model", "Use dss(model), or split(model) for its strictly proper part.")
    system._explicit.warn_unless_it_holds()
    labels = overridden(labels_of(model) | {"states": system.state_labels}, **labels)
    result = statespace_from(system._explicit.standard, **labels)
    if not system._pencil.is_standard and system._explicit.holds and _loses_static_gain(system, result):
        warn(
            "the model has hidden integrators, which its state-space form keeps, so python-control finds a wrong "
            "static gain; call minreal first"
        )
    return result


def _loses_static_gain(system: DescriptorSystem, result: ct.StateSpace) -> bool:
    """Whether python-control solves with an A that only its rounding keeps from being singular."""
    if (origin := int(system.isdtime(strict=True))) not in system._explicit.poles:
        return False
    gain, found = (model.horner(origin, warn_infinite=False) for model in (system, result))
    size = np.abs(gain).max(initial=0)
    return bool(0 < size < np.inf and CONVERSION_CHANGE * size < np.abs(found - gain).max() < np.inf)


def tf(model: Any, *coefficients: Any, **labels: Any) -> ct.TransferFunction:
    """Convert a real model, proper or not, to python-control's ``TransferFunction``.

    Parameters
    ----------
    model : model
    *coefficients
        ``tf(num, den)`` and ``tf("s")`` are passed on to ``control.tf``.
    **labels
        ``inputs``, ``outputs``, ``name`` and ``dt``, in place of the model's own.

    Returns
    -------
    TransferFunction
        Each entry is in lowest terms, over a monic denominator.

    Warns
    -----
    ToleranceWarning
        If coefficients cannot hold the response, or could not unless tiny entries were taken for zeros.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> cp.tf(cp.inv(ct.ss(-3, 1, 1, 0))).num[0][0].round(9)
    array([1., 3.])
    """
    if coefficients or (isinstance(model, str) and model in ("s", "z")):
        return ct.tf(model, *coefficients, **labels)
    model = as_model(model, "model")
    result = to_transfer_function(condensed(model))
    return ct.tf(result.num_array, result.den_array, **overridden(labels_of(model), **labels)) if labels else result


def quadruple(model: Any, **labels: Any) -> Quadruple:
    """Get the system pencil of a model, as the reductions see it.

    Nothing is removed. A model with states keeps them, and a polynomial one is linearized without rounding.

    Parameters
    ----------
    model : model
    **labels
        ``inputs``, ``outputs``, ``states``, ``name`` and ``dt``, in place of the model's own.

    Returns
    -------
    Quadruple
        With the same transfer function, names and timebase.

    Examples
    --------
    >>> import control_pencil as cp
    >>> cp.quadruple(cp.polymat([2, 3])).D1  # 2 s + 3 needs no state
    array([[2.]])
    """
    model = as_model(model, "model")
    pencil = pencil_of(model, "model")
    return quadruple_from(pencil, **overridden(labels_of(model) | {"states": state_names_of(model)}, **labels))
