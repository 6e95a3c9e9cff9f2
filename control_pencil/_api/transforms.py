"""Sampling, and the split into a strictly proper and a polynomial part."""

from __future__ import annotations

from typing import Any

import control as ct
import numpy as np

from .._models.adapters import as_model
from .._models.convert import descriptor_from, statespace_from
from .._models.descriptor import DescriptorSystem
from .._models.polynomial import PolynomialMatrix
from .._models.signals import labels_of
from .._pencil.pencil import SystemPencil
from .conversions import dss


def c2d(
    sysc: Any,
    Ts: float,
    method: str = "zoh",
    alpha: float | None = None,
    prewarp_frequency: float | None = None,
    name: str | None = None,
    copy_names: bool = True,
    **labels: Any,
) -> DescriptorSystem:
    """Convert a continuous-time model to discrete time.

    Parameters
    ----------
    sysc : model
    Ts : float
        The sample time.
    method : str, optional
        For any model, the bilinear family: "tustin" or "bilinear", "backward_diff", "euler" or "forward_diff", and
        "gbt". For a proper one also "zoh", "foh", "impulse" and, if it is SISO, "matched".
    alpha : float, optional
        For "gbt", which replaces s by ``(z - 1) / (Ts (alpha z + 1 - alpha))``; from 0 to 1.
    prewarp_frequency : float, optional
        The frequency, in rad/s, at which Tustin's rule is made exact.
    name : str, optional
        The name of the result.
    copy_names : bool, optional
        Whether the result keeps the signal names.
    **labels
        ``inputs``, ``outputs`` and ``states`` of the result.

    Returns
    -------
    DescriptorSystem
        Proper, with E = I, unless forward differences were applied to an improper model: those are not causal.

    Raises
    ------
    ImproperError
        If the method needs a proper model.

    Warns
    -----
    ToleranceWarning
        If the result has lost digits of the response.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> derivative = cp.c2d(ct.tf("s"), 0.1, "tustin")
    >>> derivative.poles().round(9)
    array([-1.+0.j])
    """
    sysc = as_model(sysc, "sysc")
    return dss(sysc, name=sysc.name).sample(Ts, method, alpha, prewarp_frequency, name, copy_names, **labels)


def split(sys: Any) -> tuple[ct.StateSpace, PolynomialMatrix]:
    """Split a model into its strictly proper part and its polynomial part.

    Parameters
    ----------
    sys : model

    Returns
    -------
    strictly_proper : StateSpace
        With D = 0 and every finite mode of ``dss(sys)``. For a complex model, a `DescriptorSystem` with E = I.
    polynomial : PolynomialMatrix
        The rest, the constant term included. The two add up to `sys`.

    Warns
    -----
    ToleranceWarning
        If the parts are so large that they no longer add up to `sys`, or would be unless tiny entries were zeros.

    Notes
    -----
    The two parts can be far larger than their sum: well below a fast pole p, the parts of s^3 / (s + p) are of size
    p^2. For such frequencies evaluate the model itself.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> integral, rest = cp.split(ct.tf([3, 2, 1], [1, 0]))  # 3 s + 2 + 1 / s
    >>> integral.nstates, rest.coeffs.ravel().round(9)
    (1, array([3., 2.]))
    """
    sys = as_model(sys)
    explicit = (sys if isinstance(sys, DescriptorSystem) else dss(sys))._explicit
    labels = labels_of(sys) | {"name": None}
    finite = SystemPencil.from_descriptor(*explicit.strictly_proper, np.zeros(sys.shape))
    build = statespace_from if finite.is_real else descriptor_from
    explicit.warn_unless_it_holds()
    return build(finite, **labels), PolynomialMatrix(explicit.polynomial[::-1].copy(), **labels)
