"""The arguments of sampling."""

from __future__ import annotations

import numbers
import warnings
from typing import Any

import numpy as np

from .._systems.sampling import by_hold, by_matching, by_substitution
from .blocks import DescriptorData
from .signals import derived_name, labels_of, overridden

# The bilinear family replaces s by (z - 1) / (h (alpha z + 1 - alpha)).
_ALPHA = {"bilinear": 0.5, "tustin": 0.5, "euler": 0.0, "forward_diff": 0.0, "backward_diff": 1.0}
_FOR_PROPER = ("zoh", "foh", "impulse", "matched")


def check_real(value: Any, name: str) -> float:
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    return float(value)


def check_sample_time(model: Any, Ts: Any) -> float:
    if not model.isctime():
        raise ValueError(f"only a continuous-time system can be sampled, and this one has dt = {model.dt}")
    if not 0 < check_real(Ts, "Ts") < np.inf:
        raise ValueError(f"Ts must be positive and finite, but is {Ts}")
    return float(Ts)


def sampled_labels(model: Any, Ts: float, name: str | None, copy_names: bool) -> dict[str, Any]:
    copied = labels_of(model) | {"name": derived_name(model, "sampled")} if copy_names else {}
    return overridden(copied, Ts, name=name)


def _weight(method: str, alpha: Any) -> float | None:
    """alpha for the bilinear family, and None for the other methods."""
    if method == "gbt":
        if not 0 <= check_real(alpha, "alpha, which method='gbt' needs,") <= 1:
            raise ValueError(f"alpha must lie between 0 and 1, but is {alpha}")
        return float(alpha)
    if method not in (*_ALPHA, *_FOR_PROPER):
        raise ValueError(f"method must be one of {[*_FOR_PROPER, *_ALPHA, 'gbt']}, not {method!r}")
    return _ALPHA.get(method)


def prewarped_step(Ts: float, alpha: float | None, prewarp_frequency: Any) -> float:
    """The step h at which Tustin's rule is exact at the prewarp frequency."""
    if prewarp_frequency is None:
        return Ts
    if alpha != 0.5:
        warnings.warn("prewarp_frequency is ignored: it applies to Tustin's rule only", stacklevel=4)
        return Ts
    angle = check_real(prewarp_frequency, "prewarp_frequency") * Ts / 2
    if not 0 <= angle < np.pi / 2:
        raise ValueError(f"prewarp_frequency must lie from 0 to below pi / Ts = {np.pi / Ts:g}: {prewarp_frequency}")
    return Ts * float(np.tan(angle)) / angle if angle else Ts


def sampled(model: Any, Ts: float, method: str, alpha: Any, prewarp_frequency: Any) -> DescriptorData:
    explicit, alpha = model._explicit, _weight(method, alpha)
    h = prewarped_step(Ts, alpha, prewarp_frequency)
    if alpha is None:
        explicit.require_proper("the system", f"Method {method!r} needs one; 'tustin' and 'backward_diff' do not.")
    if method == "matched" and not model.issiso():
        raise ValueError("method 'matched' needs a system with one input and one output")
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            if method == "matched":
                fraction = model._as_fraction()
                pencil = by_matching(fraction.num_array[0, 0], fraction.den_array[0, 0], Ts)
            else:
                pencil = by_hold(explicit, Ts, method) if alpha is None else by_substitution(explicit, h, alpha)
    except np.linalg.LinAlgError:
        raise ValueError(f"with Ts = {Ts}, method {method!r} maps a pole to z = infinity; change Ts") from None
    except OverflowError:
        raise ValueError(f"with Ts = {Ts} the sampled system overflows double precision") from None
    return DescriptorData(*pencil.descriptor())
