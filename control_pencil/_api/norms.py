"""Norms of a system, and the distance between two."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._models.adapters import as_model
from .._models.signals import common_dt
from .._systems.gap import nu_gap
from .._systems.norms import h2_norm, peak_gain
from .parts import parts_of


def norm(sys: Any, p: float | str = 2) -> float:
    """The H2 norm of a model's transfer function, or its peak gain.

    Hidden modes do not count, stable or not.

    Parameters
    ----------
    sys : model
    p : {2, "inf"}, optional
        2 for the H2 norm. It is infinite unless `sys` is stable and, in continuous time, strictly proper; a
        feedthrough that rounding explains counts as zero. "inf" or ``numpy.inf`` for the peak gain, as `linfnorm`
        gives it. That is the H-infinity norm if `sys` is stable, but as in python-control it is finite for an
        unstable system too.

    Returns
    -------
    float

    Warns
    -----
    UserWarning
        If `sys` has a hidden mode that is not stable.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> G = ct.tf(4, [1, 2])
    >>> round(cp.norm(G), 9), round(cp.norm(G, "inf"), 9)
    (2.0, 2.0)
    """
    sys = as_model(sys)
    if np.ndim(p) or p not in (2, "inf", np.inf):
        raise ValueError(f"p must be 2 or 'inf', not {p!r}")
    return h2_norm(parts_of(sys, least=False)) if p == 2 else linfnorm(sys)[0]


def linfnorm(sys: Any) -> tuple[float, float]:
    """The peak of the largest singular value of the frequency response, and where it is reached.

    Parameters
    ----------
    sys : model
        Stable or not. Hidden modes do not count.

    Returns
    -------
    peak : float
        Infinite if there is a pole on the stability boundary, as an improper system has in continuous time.
    frequency : float
        In rad/s, or in radians per sample if ``dt`` is True. It can be infinite in continuous time, and negative for a
        complex system.

    Notes
    -----
    SLICOT's AB13DD finds the peak. Since it can stop short where the gain is nearly flat, its answer is held against a
    sweep, and then polished on the model itself.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> peak, frequency = cp.linfnorm(ct.tf([1, 0], [1, 0.1, 4]))
    >>> round(peak, 6), round(frequency, 3)
    (10.0, 2.0)
    """
    sys = as_model(sys)
    peak, frequency = peak_gain(parts_of(sys, least=False))
    return peak, frequency / float(sys.dt or 1)


def nugap(G: Any, H: Any) -> float:
    """Vinnicombe's ν-gap: how differently two plants behave in a feedback loop.

    A controller that stabilizes `G` with a normalized coprime margin above this gap also stabilizes `H`.

    Parameters
    ----------
    G, H : model
        Of one shape and timebase. They may be unstable or improper. The gap depends on the units of the signals, so
        apply it to the weighted plants of a design.

    Returns
    -------
    float
        From 0 to 1: the largest chordal distance between the responses, or 1 if the winding number condition fails.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> stable, unstable = ct.tf(100, [2, 1]), ct.tf(100, [2, -1])
    >>> round(cp.nugap(stable, unstable), 4)
    0.02
    """
    G, H = as_model(G, "G"), as_model(H, "H")
    if G.shape != H.shape:
        raise ValueError(f"G and H must have one shape, but have {G.shape} and {H.shape}")
    discrete = bool(common_dt([G.dt, H.dt]))
    return nu_gap(parts_of(G, "G", discrete=discrete), parts_of(H, "H", discrete=discrete))
