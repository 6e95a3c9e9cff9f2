"""The models of SciPy and pyMOR."""

from __future__ import annotations

from typing import Any

import control as ct
import numpy as np
import scipy.signal

from .._linalg.thresholds import MAX_STATES
from .algebra import require_regular
from .checks import as_array, as_descriptor_data, check_dt
from .roots import from_roots
from .sparse import system_of


def from_scipy(model: Any, name: str) -> Any:
    """python-control's model of the same form. Zeros and poles, and complex matrices, need a descriptor system."""
    dt = check_dt(model.dt or 0)
    if isinstance(model, scipy.signal.StateSpace):
        data = as_descriptor_data(model.A, model.B, model.C, model.D, None, max(len(model.A), MAX_STATES))
        if any(map(np.iscomplexobj, data)):
            return system_of(data, dt=dt)
        return ct.StateSpace(*data[:4], dt, remove_useless_states=False)
    # The other two forms have one input, and a row of numerators or zeros for each output.
    if isinstance(model, scipy.signal.TransferFunction):
        num, den = np.atleast_2d(as_array(model.num, f"{name}.num")), as_array(model.den, f"{name}.den")
        if np.iscomplexobj(num) or np.iscomplexobj(den):
            raise TypeError(f"{name} is complex, which a TransferFunction does not support; use mfd or dss")
        return ct.TransferFunction([[row] for row in num], [[den]] * len(num), dt)
    zeros, poles, gains = (as_array(getattr(model, key), f"{name}.{key}") for key in ("zeros", "poles", "gain"))
    rows = list(np.atleast_2d(zeros))
    return from_roots(rows, [poles] * len(rows), np.broadcast_to(gains.reshape(-1, 1), (len(rows), 1)), MAX_STATES, dt)


def from_pymor(model: Any, name: str) -> Any:
    if model.parametric:
        raise ValueError(
            f"{name} depends on the parameters {', '.join(model.parameters)}; fix them first, with "
            f"dss(*{name}.to_abcde_matrices(mu=mu))"
        )
    first_order = model.to_lti() if hasattr(model, "to_lti") else model
    A, B, C, D, E = first_order.to_abcde_matrices()
    data = as_descriptor_data(A, B, C, D, E, MAX_STATES)
    require_regular(data, f"s E - A of {name}")
    return system_of(data, dt=model.sampling_time)
