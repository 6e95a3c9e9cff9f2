"""From discrete time back to continuous time, and to another sample time."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._linalg.thresholds import CANCELLATION
from .._models.adapters import as_model
from .._models.convert import descriptor_from
from .._models.descriptor import DescriptorSystem
from .._models.sampling import check_real, prewarped_step
from .._systems.sampling import before_hold, before_substitution, held_longer, without_logarithm
from .conversions import dss
from .minimal import check_choice
from .parts import parts_of, same_signals
from .tables import listed

_METHODS = ("zoh", "foh", "tustin", "bilinear")


def d2c(sys: Any, method: str = "zoh", *, prewarp_frequency: float | None = None) -> DescriptorSystem:
    """Convert a discrete-time model to continuous time: the inverse of `c2d`.

    Parameters
    ----------
    sys : model
        With a sample time.
    method : {"zoh", "foh", "tustin"}, optional
        How `sys` was sampled. The holds need a proper model, and give the poles below the Nyquist frequency.
    prewarp_frequency : float, optional
        For "tustin", as in `c2d`.

    Returns
    -------
    DescriptorSystem
        In the explicit states of `sys`, with their names, where it can be. By "tustin" a pole at -1 goes to infinity,
        and makes it improper.

    Raises
    ------
    ValueError
        If a hold is to be undone, and a pole is zero or negative. It has no real logarithm, so no hold made it.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> G = cp.d2c(ct.ss([[1, 1], [0, 1]], [[0.5], [1]], [[1, 0]], 0, 1))
    >>> G.A.round(9) + 0, G.B.round(9).ravel() + 0
    (array([[0., 1.],
           [0., 0.]]), array([0., 1.]))
    """
    system = _sampled(sys, method)
    holds = method in ("zoh", "foh")
    step = prewarped_step(system.dt, None if holds else 0.5, prewarp_frequency)
    explicit, states = system._explicit, system.state_labels
    if holds:
        explicit.require_proper("sys", f"Method {method!r} needs one; 'tustin' does not.")
        if len(without_logarithm(explicit)):
            # Only a pole of the transfer function is an obstacle.
            explicit = parts_of(system).explicit
            if len(poles := without_logarithm(explicit)):
                raise ValueError(
                    f"sys has poles without a real logarithm, which no hold can have made: {listed(poles)}. "
                    "Method 'tustin' takes them"
                )
    pencil = before_hold(explicit, step, method) if holds else before_substitution(explicit, step)
    kept = explicit.is_proper and pencil.is_standard and pencil.order == len(states)
    return descriptor_from(pencil, **same_signals(system) | {"dt": 0, "states": states if kept else None})


def d2d(sys: Any, Ts: float, method: str = "zoh") -> DescriptorSystem:
    """Give a discrete-time model another sample time.

    Parameters
    ----------
    sys : model
        With a sample time.
    Ts : float
        The new one.
    method : {"zoh", "foh", "tustin"}, optional
        The result is ``c2d(d2c(sys, method), Ts, method)``. For "zoh" and a whole multiple of the old sample time it
        is found directly, so that delays and negative poles are no obstacle.

    Returns
    -------
    DescriptorSystem

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> cp.d2d(ct.tf(1, [1, -0.25], 0.2), 0.1).poles().real.round(9)
    array([0.5])
    """
    system = _sampled(sys, method)
    if not 0 < check_real(Ts, "Ts") < np.inf:
        raise ValueError(f"Ts must be positive and finite, but is {Ts}")
    ratio, labels = Ts / system.dt, same_signals(system) | {"dt": Ts}
    if method != "zoh" or abs(ratio - np.rint(ratio)) > CANCELLATION * ratio:
        return d2c(system, method).sample(Ts, method)
    system._explicit.require_proper("sys", "Method 'zoh' needs one; 'tustin' does not.")
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            return descriptor_from(held_longer(system._explicit, round(ratio)), states=system.state_labels, **labels)
    except OverflowError:
        raise ValueError(f"with Ts = {Ts} the sampled system overflows double precision") from None


def _sampled(sys: Any, method: str) -> DescriptorSystem:
    system = dss(as_model(sys))
    check_choice(method, "method", _METHODS)
    if system.dt is True or not system.dt:
        raise ValueError(f"sys must be a discrete-time system with a sample time, but has dt = {system.dt}")
    return system
