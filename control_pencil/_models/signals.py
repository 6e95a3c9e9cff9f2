"""The names and timebase of a model."""

from __future__ import annotations

import numbers
import re
from collections.abc import Iterable
from typing import Any

import control as ct

from .._linalg.thresholds import SAME_SAMPLE_TIME
from .checks import Timebase, check_dt

Names = int | str | Iterable[str] | None

_GENERIC_NAME = re.compile(r"sys\[\d*\]")


def labels_of(model: Any) -> dict[str, Any]:
    """The keywords that carry a model's signal names, its timebase and its name, unless generic, to a new model."""
    name = None if _GENERIC_NAME.fullmatch(model.name) else model.name
    # python-control keeps names in a dict, so repeated ones leave too few labels; those are numbered afresh.
    inputs, outputs = (
        labels if len(labels) == count else None
        for labels, count in ((model.input_labels, model.ninputs), (model.output_labels, model.noutputs))
    )
    return {"inputs": inputs, "outputs": outputs, "name": name, "dt": model.dt}


def derived_name(model: Any, how: str) -> str:
    """python-control's name for a model that was "indexed" or "sampled"."""
    prefix, suffix = (ct.config.defaults[f"iosys.{how}_system_name_{end}"] for end in ("prefix", "suffix"))
    return f"{prefix}{model.name}{suffix}"


def check_names(names: Names, count: int, argument: str) -> int | list[str]:
    """Exactly `count` distinct names, or just their number."""
    if names is None:
        return count
    if isinstance(names, numbers.Integral):
        if names != count:
            raise ValueError(f"{argument} is {names}, but the model has {count}")
        return count
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not all(isinstance(name, str) for name in listed):
        raise TypeError(f"{argument} must be a number, a name or a list of names, not {names!r}")
    if len(listed) != count:
        raise ValueError(f"{argument} has {len(listed)} names, but the model has {count} {argument}")
    if len(set(listed)) != count:
        raise ValueError(f"{argument} has a name twice: {listed}")
    return [str(name) for name in listed]


def check_labels(
    shape: tuple[int, int],
    dt: Any = 0,
    inputs: Names = None,
    outputs: Names = None,
    name: str | None = None,
    **unknown: Any,
) -> dict[str, Any]:
    """The keywords of python-control's base class, for a model of this shape."""
    if unknown:
        raise TypeError(f"unknown keywords {list(unknown)}; a model takes inputs, outputs, states, name and dt")
    if name is not None and not isinstance(name, str):
        raise TypeError(f"name must be a string, not {name!r}")
    return {
        "inputs": check_names(inputs, shape[1], "inputs"),
        "outputs": check_names(outputs, shape[0], "outputs"),
        "name": name,
        "dt": check_dt(dt),
    }


def default_dt(*, static: bool = False) -> Timebase:
    """The timebase of a model that was given none. As in python-control, a static gain fits every timebase."""
    return None if static else check_dt(ct.config.defaults["control.default_dt"])


def common_dt(timebases: Iterable[Timebase]) -> Timebase:
    """The timebase of models that are joined."""
    dt: Timebase = None
    for other in timebases:
        try:
            dt = ct.common_timebase(dt, other)
            # python-control's comparison has an absolute tolerance, under which all nanosecond sample times agree.
            agree = other is None or other is True or abs(dt - other) <= SAME_SAMPLE_TIME * other
        except ValueError:
            agree = False
        if not agree:
            raise ValueError(
                f"the models have incompatible timebases, dt = {dt} and dt = {other}; "
                "give them one sample time first, for example with c2d"
            )
    return dt


def select(key: Any, labels: list[str], find: Any, what: str) -> list[int]:
    """The positions of the signals that an index picks: a number, a slice, a name, or a list of those."""
    positions = range(len(labels))
    if isinstance(key, slice):
        return list(positions[key])
    if isinstance(key, str):
        found = [labels.index(key)] if key in labels else find(key)
        if found is None:
            raise ValueError(f"there is no {what} named {key!r}; the {what}s are {labels}")
        return list(found)
    if isinstance(key, numbers.Integral) and not isinstance(key, bool):
        if not -len(labels) <= int(key) < len(labels):
            raise IndexError(f"{what} {key} is out of range for a model with {len(labels)} {what}s")
        return [positions[int(key)]]
    if isinstance(key, Iterable):
        return [position for item in key for position in select(item, labels, find, what)]
    raise TypeError(f"an {what} is picked by a number, a slice, a name or a list of those, not {key!r}")


def overridden(labels: dict[str, Any], dt: Any = "auto", **given: Any) -> dict[str, Any]:
    """The labels, with those that the caller gave in their place."""
    chosen = labels | {key: value for key, value in given.items() if value is not None}
    return chosen if isinstance(dt, str) and dt == "auto" else chosen | {"dt": check_dt(dt)}


def has_states(model: Any) -> bool:
    """Whether the states of the model's pencil are the caller's, and not ours."""
    return isinstance(model, ct.StateSpace) or model.nstates is not None


def state_names_of(model: Any) -> list[str] | None:
    """The names of the states of a model's pencil, if each has one."""
    if hasattr(model, "_variable_names"):
        return model._variable_names
    return model.state_labels if len(model.state_labels) == model.nstates else None
