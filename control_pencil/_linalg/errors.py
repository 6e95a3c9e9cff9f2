"""The package's own errors and warning."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Unlike `warnings.catch_warnings`, this belongs to one thread.
_withheld: ContextVar[list[tuple[str, type[Warning]]] | None] = ContextVar("withheld", default=None)


class SingularPencilError(ValueError):
    """The determinant of a pencil or denominator that must be invertible is zero for every s."""


class ImproperError(ValueError):
    """The system has poles at infinity, and what was asked for needs a proper one."""


class RangeError(ValueError):
    """No scaling brings the model within the range of double precision."""


class ToleranceWarning(UserWarning):
    """A rank decision was too close to call, or a result could not be made minimal safely."""


def warn(message: str, category: type[Warning] = ToleranceWarning) -> None:
    """Warn at the user's line, however deep in the package the cause is found."""
    if (withheld := _withheld.get()) is not None:
        withheld.append((message, category))
        return
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] in ("control_pencil", "functools"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


@contextmanager
def withheld_warnings() -> Iterator[list[tuple[str, type[Warning]]]]:
    """Collect the arguments of `warn`, for a result that may yet be thrown away."""
    withheld: list[tuple[str, type[Warning]]] = []
    token = _withheld.set(withheld)
    try:
        yield withheld
    finally:
        _withheld.reset(token)
