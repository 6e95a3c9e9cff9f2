"""Factorizations of a system, and linear equations between systems."""

from __future__ import annotations

import numbers
from typing import Any

import numpy as np

from .._models import algebra
from .._models.adapters import as_model
from .._models.convert import descriptor_from
from .._models.descriptor import DescriptorSystem
from .._models.model import combine
from .._models.signals import common_dt
from .._systems import equations
from .._systems.coprime import coprime_factors
from .._systems.inner_outer import inner_and_outer
from .minimal import check_choice
from .parts import given_names, parts_of


def coprime(sys: Any, side: str = "right", kind: str = "stable") -> tuple[DescriptorSystem, DescriptorSystem]:
    """Write a model's transfer function as a quotient of two stable, coprime systems.

    Parameters
    ----------
    sys : model
        Unstable or improper, of any shape.
    side : {"right", "left"}, optional
        Whether `sys` is ``N M^-1`` or ``M^-1 N``.
    kind : {"stable", "inner", "normalized"}, optional
        For "stable", M has the least degree: one pole for each of `sys` that is not stable, infinity included. For
        "inner" M is all-pass as well, so its poles are the mirror images of those. For "normalized", ``[N; M]``
        has orthonormal columns at every frequency, or on the left ``[N M]`` has orthonormal rows.

    Returns
    -------
    N, M : DescriptorSystem
        Stable, with E = I and no more states than the McMillan degree of `sys`.

    Raises
    ------
    ValueError
        If `kind` is "inner" and `sys` has a pole on the stability boundary, as an improper one has in continuous time.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> N, M = cp.coprime(ct.tf("s"), kind="normalized")  # s / (s + 1) and 1 / (s + 1)
    >>> M.poles().real.round(9), round(float(abs(N(2j)) ** 2 + abs(M(2j)) ** 2), 9)
    (array([-1.]), 1.0)
    """
    sys = as_model(sys)
    check_choice(side, "side", ("right", "left"))
    check_choice(kind, "kind", ("stable", "inner", "normalized"))
    parts, inputs, outputs = parts_of(sys), given_names(sys, "inputs"), given_names(sys, "outputs")
    if side == "right":
        N, M = coprime_factors(parts, kind)
        return descriptor_from(N, dt=sys.dt, outputs=outputs), descriptor_from(M, dt=sys.dt, outputs=inputs)
    N, M = (factor.transposed() for factor in coprime_factors(parts.transposed(), kind))
    return descriptor_from(N, dt=sys.dt, inputs=inputs), descriptor_from(M, dt=sys.dt, inputs=outputs)


def inner_outer(sys: Any) -> tuple[DescriptorSystem, DescriptorSystem]:
    """Factor a model's transfer function into an all-pass part and a minimum-phase part.

    Parameters
    ----------
    sys : model
        Of any shape, and of any normal rank r. It may be unstable or improper, and have zeros on the boundary.

    Returns
    -------
    inner : DescriptorSystem
        Stable, with r orthonormal columns at every frequency. If it is square, its static gain is the identity.
    outer : DescriptorSystem
        Such that `sys` is ``inner * outer``. It has r independent rows, and no zero outside the closed stability
        region; so in discrete time it has no delay. It keeps the poles of `sys` that are not stable.

    Notes
    -----
    For the factors in the other order, factor ``dss(sys).T`` and transpose both.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> inner, outer = cp.inner_outer(ct.tf([-1, 2], [1, 4, 3]))
    >>> cp.zeros(inner).real.round(9), cp.zeros(outer).real.round(9)
    (array([2.]), array([-2.]))
    """
    sys = as_model(sys)
    inner, outer = inner_and_outer(parts_of(sys))
    return (
        descriptor_from(inner, dt=sys.dt, outputs=given_names(sys, "outputs")),
        descriptor_from(outer, dt=sys.dt, inputs=given_names(sys, "inputs")),
    )


def solve(G: Any, F: Any) -> DescriptorSystem:
    """Solve ``G X = F`` for a system X.

    Parameters
    ----------
    G, F : model, number or array_like
        With equally many outputs. G may have any shape and rank. A number for F is that multiple of the identity.

    Returns
    -------
    DescriptorSystem
        A minimal realization of a solution, which may be improper. Zeros of G and poles of F can force poles on it. If
        the columns of G are dependent there are many solutions, and the further poles of this one are stable; it need
        not be the one of least order.

    Raises
    ------
    ValueError
        If there is no solution. The message gives the normal ranks of G and of ``[G F]``.

    Notes
    -----
    For ``X G = F``, solve with the transposes.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> s = ct.tf("s")
    >>> X = cp.solve(cp.vstack(1 / s, s), cp.vstack(1 / (s + 3), s**2 / (s + 3)))  # s / (s + 3)
    >>> X.poles().real.round(9)
    array([-3.])
    """
    G = _as_system(G, "G")
    F = _as_system(F, "F") * np.eye(G.noutputs) if isinstance(F, numbers.Number) else _as_system(F, "F")
    if G.noutputs != F.noutputs:
        raise ValueError(f"G and F must have equally many outputs, but have {G.noutputs} and {F.noutputs}")
    dt = common_dt([G.dt, F.dt])
    X = equations.solve(parts_of(G, "G", discrete=bool(dt)), parts_of(F, "F", discrete=bool(dt)))
    return descriptor_from(X, dt=dt, inputs=given_names(F, "inputs"), outputs=given_names(G, "inputs"))


def _as_system(operand: Any, name: str) -> Any:
    return combine(lambda gain: gain, [operand], [name]) if algebra.is_gain(operand) else as_model(operand, name)
