"""From continuous to discrete time."""

from __future__ import annotations

import numbers
import warnings
from typing import Any

import numpy as np
import scipy.signal

from .._linalg.dense import LU, adjoint, matmul, svd
from .blocks import DescriptorData
from .explicit import ExplicitForm
from .signals import derived_name, labels_of, overridden

# The bilinear family replaces s by (z - 1) / (h (alpha z + 1 - alpha)).
_ALPHA = {"bilinear": 0.5, "tustin": 0.5, "euler": 0.0, "forward_diff": 0.0, "backward_diff": 1.0}
_HOLDS = ("zoh", "foh", "impulse")


def _real(value: Any, name: str) -> float:
    if not isinstance(value, numbers.Real) or isinstance(value, bool):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    return float(value)


def check_sample_time(model: Any, Ts: Any) -> float:
    if not model.isctime():
        raise ValueError(f"only a continuous-time system can be sampled, and this one has dt = {model.dt}")
    if not 0 < _real(Ts, "Ts") < np.inf:
        raise ValueError(f"Ts must be positive and finite, but is {Ts}")
    return float(Ts)


def sampled_labels(model: Any, Ts: float, name: str | None, copy_names: bool) -> dict[str, Any]:
    copied = labels_of(model) | {"name": derived_name(model, "sampled")} if copy_names else {}
    return overridden(copied, Ts, name=name)


def _weight(method: str, alpha: Any) -> float | None:
    """alpha for the bilinear family, and None for a hold."""
    if method == "gbt":
        if not 0 <= _real(alpha, "alpha, which method='gbt' needs,") <= 1:
            raise ValueError(f"alpha must lie between 0 and 1, but is {alpha}")
        return float(alpha)
    if method not in (*_ALPHA, *_HOLDS):
        raise ValueError(f"method must be one of {[*_HOLDS, *_ALPHA, 'gbt']} or, in c2d, 'matched'; not {method!r}")
    return _ALPHA.get(method)


def _step(Ts: float, alpha: float | None, prewarp_frequency: Any) -> float:
    """The step h at which Tustin's rule is exact at the prewarp frequency."""
    if prewarp_frequency is None:
        return Ts
    if alpha != 0.5:
        warnings.warn("prewarp_frequency is ignored: it applies to Tustin's rule only", stacklevel=4)
        return Ts
    angle = _real(prewarp_frequency, "prewarp_frequency") * Ts / 2
    if not 0 <= angle < np.pi / 2:
        raise ValueError(f"prewarp_frequency must lie from 0 to below pi / Ts = {np.pi / Ts:g}: {prewarp_frequency}")
    return Ts * float(np.tan(angle)) / angle if angle else Ts


def sampled(explicit: ExplicitForm, Ts: float, method: str, alpha: Any, prewarp_frequency: Any) -> DescriptorData:
    alpha = _weight(method, alpha)
    h = _step(Ts, alpha, prewarp_frequency)
    if alpha is None:
        explicit.require_proper("the system", f"Method {method!r} needs one; 'tustin' and 'backward_diff' do not.")
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            if explicit.infinite_poles:
                result = _bilinear(explicit.scaled, explicit.infinite_poles, h, alpha)
            else:
                explicit.warn_unless_it_holds()
                proper = (*explicit.strictly_proper, explicit.polynomial[0])
                A, B, C, D, _ = scipy.signal.cont2discrete(proper, h, method if alpha is None else "gbt", alpha)
                result = DescriptorData(*map(np.array, (A, B, C, D, np.eye(len(A)))))
    except np.linalg.LinAlgError:
        raise ValueError(f"with Ts = {Ts}, method {method!r} maps a pole to z = infinity; change Ts") from None
    if not all(np.isfinite(M).all() for M in result):
        raise ValueError(f"with Ts = {Ts} the sampled system overflows double precision")
    return result


def _bilinear(G: DescriptorData, infinite_poles: int, h: float, alpha: float) -> DescriptorData:
    """The substitution in an improper system, whose E has one null vector for each pole at infinity.

    With F = E - alpha h A the result is D + alpha h C F^-1 B + C F^-1 (z I - I - h A F^-1)^-1 h E F^-1 B. Its states
    stay in the range of E. Outside it lie modes at z = 1 - 1 / alpha that no input reaches, which are left out.
    """
    A, B, C, D, E = G
    if not alpha:
        return DescriptorData(E + h * A, h * B, C.copy(), D.copy(), E.copy())
    order = len(E) - infinite_poles
    basis, F = svd(E)[0][:, :order], LU(E - alpha * h * A)
    states, driven = F.solve(basis), h * F.solve(B)
    identity = np.eye(order)
    return DescriptorData(
        identity + h * matmul(adjoint(basis), matmul(A, states)),
        matmul(adjoint(basis), matmul(E, driven)),
        matmul(C, states),
        D + alpha * matmul(C, driven),
        identity,
    )
