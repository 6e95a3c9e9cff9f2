"""Time responses in the caller's own variables, of improper systems too."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from .._linalg.dense import Array
from .._linalg.errors import warn
from .._linalg.thresholds import SAME_SAMPLE_TIME
from .._models.adapters import as_model
from .._models.checks import as_array
from .._models.signals import labels_of
from .._systems.simulation import Simulator, default_times
from .conversions import dss
from .variables import Variables, has_variables

InitialState = ArrayLike | Mapping[str, complex] | None


def forced_response(
    sys: Any, T: ArrayLike | None = None, U: ArrayLike = 0, X0: InitialState = None
) -> ct.TimeResponseData:
    """Simulate any model, proper or not, in its own variables.

    Parameters
    ----------
    sys : model
    T : array_like
        Equally spaced times. In discrete time their step is a multiple of ``sys.dt``, by default ``sys.dt`` itself.
    U : (inputs, len(T)) array_like or float, optional
        The input at those times. It is linear between them, and zero before the first.
    X0 : array_like or dict, optional
        The variables just before the first time: all of them, or some by name and the others zero. Algebraic
        variables take at once the values that the constraints give them.

    Returns
    -------
    control.TimeResponseData
        Its ``states`` are the variables of `sys`, algebraic ones included; a transfer function has none. Where a signal
        jumps, the value is the one after the jump.

    Warns
    -----
    UserWarning
        If an impulse is left out: at the start, or at the corners of `U` if its second derivative matters.

    Notes
    -----
    A discrete-time model that looks ahead takes the input to stay at its last value.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> admittance = ct.tf([2, 1], [1])  # a capacitor beside a resistor
    >>> cp.forced_response(admittance, T=[0, 1, 2], U=[0, 1, 2]).outputs.tolist()
    [2.0, 3.0, 4.0]
    """
    run, U = _Run(sys), as_array(U, "U")
    if T is None and not (run.dt and U.ndim):
        raise TypeError("T is needed, unless sys is in discrete time and U has several samples")
    times = run.checked_times(run.dt * np.arange(U.shape[-1]) if T is None else T)
    shape = (run.sys.ninputs, len(times))
    if U.ndim and np.atleast_2d(U).shape != shape:
        raise ValueError(f"U must be a number or have shape {shape}, a row for each input, but has shape {U.shape}")
    U = np.broadcast_to(U, shape)
    y, x = run.simulate(times, [U], X0)
    return run.result("forced", times, y[:, 0], x[:, 0], U)


def step_response(sys: Any, T: ArrayLike | None = None, X0: InitialState = None) -> ct.TimeResponseData:
    """The response of any model to a unit step of each input in turn, in its own variables.

    Parameters
    ----------
    sys : model
    T : array_like or float, optional
        Equally spaced times, or the last of them. By default they follow from the poles.
    X0 : array_like or dict, optional
        As in `forced_response`.

    Returns
    -------
    control.TimeResponseData
        As from `forced_response`, with one trace for each input.

    Warns
    -----
    UserWarning
        If an impulse at the step is left out.

    Examples
    --------
    >>> import control_pencil as cp
    >>> G = cp.dss([[0, 1], [-1, -2]], [0, 1], [1, 0], 0, [[1, 0], [0, 0]], states=["voltage", "current"])
    >>> cp.step_response(G, [0, 1, 2]).states["current"].round(3).tolist()
    [0.5, 0.303, 0.184]
    """
    run = _Run(sys)
    times, m = run.times_up_to(T), run.sys.ninputs
    if not m:
        raise ValueError("sys has no input to step")
    U = np.eye(m)[:, :, None] * np.ones(len(times))
    traces = [f"From {name}" for name in run.sys.input_labels]
    return run.result("step", times, *run.simulate(times, list(U), X0), U, trace_labels=traces, plot_inputs=False)


def initial_response(sys: Any, T: ArrayLike | None = None, X0: InitialState = None) -> ct.TimeResponseData:
    """The response of a model to an initial state, in its own variables.

    Parameters
    ----------
    sys : model
    T : array_like or float, optional
        As in `step_response`.
    X0 : array_like or dict, optional
        As in `forced_response`.

    Returns
    -------
    control.TimeResponseData
        As from `forced_response`.

    Warns
    -----
    UserWarning
        If only an impulse can bring `X0` in line with the constraints.

    Examples
    --------
    >>> import control_pencil as cp
    >>> G = cp.dss([[0, 1], [-1, -2]], [0, 1], [1, 0], 0, [[1, 0], [0, 0]], states=["voltage", "current"])
    >>> cp.initial_response(G, [0, 1, 2], {"voltage": 4}).states["current"].round(3).tolist()
    [-2.0, -1.213, -0.736]
    """
    run = _Run(sys)
    times = run.times_up_to(T)
    y, x = run.simulate(times, [np.zeros((run.sys.ninputs, len(times)))], X0)
    return run.result("initial", times, y[:, 0], x[:, 0], None)


class _Run:
    """A model made ready for simulation. One without variables goes by its minimal realization."""

    def __init__(self, sys: Any) -> None:
        self.sys = sys = as_model(sys)
        self.dt, self._is_named = float(sys.dt or 0), has_variables(sys)
        self._variables = Variables(sys if self._is_named else dss(sys))

    def times_up_to(self, T: Any) -> Array:
        end = None if T is None else as_array(T, "T")
        if end is not None and end.size != 1:
            return self.checked_times(end)
        if end is not None and not (np.isrealobj(end) and end > 0):
            raise ValueError(f"T must be a list of times or a positive final time, not {T!r}")
        return default_times(self._variables.explicit.poles, self.dt, None if end is None else end.item())

    def checked_times(self, T: Any) -> Array:
        times = as_array(T, "T")
        if times.ndim != 1 or len(times) < 2 or np.iscomplexobj(times):
            raise ValueError(f"T must be a list of at least two real times, but has shape {times.shape}")
        even = np.linspace(times[0], times[-1], len(times))
        if not np.abs(times - even).max() < SAME_SAMPLE_TIME * (times[-1] - times[0]):
            raise ValueError("T must rise in equal steps")
        return times

    def simulate(self, times: Array, inputs: Sequence[Array], X0: InitialState) -> tuple[Array, Array]:
        """The outputs and the variables, by signal, trace and time."""
        h = (times[-1] - times[0]) / (len(times) - 1)
        if self.dt:
            h = 1 if self.sys.dt is True else h / self.dt
            if abs(h - round(h)) > SAME_SAMPLE_TIME * h:
                raise ValueError(f"the step of T must be a multiple of the sample time, {self.dt:g}")
        x0 = self._variables.of_explicit_form(self._initial_state(X0))
        simulator = Simulator(self._variables.explicit, round(h) if self.dt else h)
        found = [simulator(U, x0) for U in inputs]
        if any(trace.impulse_at_start for trace in found):
            what = "the model looks ahead, and its response before" if self.dt else "an impulse at"
            warn(
                f"{what} t = {times[0]:g} is left out: the input jumps there from zero, or X0 breaks a constraint",
                UserWarning,
            )
        if any(trace.impulses_at_corners for trace in found):
            warn(
                "the model differentiates U twice or more, which gives impulses at its corners; they are left out, "
                "and with them the effect of its curvature. Put a filter that smooths U in series with the model",
                UserWarning,
            )
        variables = [self._variables.of_caller(trace.variables, U) for trace, U in zip(found, inputs, strict=True)]
        return np.stack([trace.outputs for trace in found], axis=1), np.stack(variables, axis=1)

    def _initial_state(self, X0: InitialState) -> Array:
        names = self._variables.names
        if not self._is_named and X0 is not None and (isinstance(X0, Mapping) or as_array(X0, "X0").any()):
            raise ValueError(f"X0 has no meaning for a {type(self.sys).__name__}; realize sys first, with dss")
        if isinstance(X0, Mapping):
            if unknown := set(X0) - set(names):
                raise ValueError(f"X0 names {unknown.pop()!r}, which is no variable of sys")
            X0 = [X0.get(name, 0) for name in names]
        x = as_array(0 if X0 is None or not self._is_named else X0, "X0")
        if x.ndim and x.shape not in ((len(names),), (len(names), 1)):
            raise ValueError(f"X0 must have {len(names)} entries, one for each variable, but has shape {x.shape}")
        return np.broadcast_to(x.ravel(), len(names))

    def result(self, kind: str, times: Array, y: Array, x: Array, U: Array | None, **more: Any) -> ct.TimeResponseData:
        labels, named = labels_of(self.sys), self._is_named
        return ct.TimeResponseData(
            times,
            y,
            x if named else x[:0],
            U,
            issiso=self.sys.issiso(),
            output_labels=labels["outputs"],
            state_labels=self._variables.names if named else None,
            input_labels=None if U is None else labels["inputs"],
            title=f"{kind.capitalize()} response for {self.sys.name}",
            sysname=self.sys.name,
            trace_types=[kind] * (y.shape[1] if y.ndim == 3 else 1),
            **more,
        )
