"""A conversion that is repeated without the model's dust, if that spoils it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np

from .._linalg.dense import Array
from .._linalg.errors import SingularPencilError, warn, withheld_warnings
from .._linalg.thresholds import DUST
from .._minimal import require_regular
from .._minimal.verification.own_units import holds_in_own_units
from .._pencil.dust import may_hold_dust, swept
from .._pencil.pencil import SystemPencil

_Form = TypeVar("_Form")


def despite_dust(
    given: SystemPencil,
    convert: Callable[[SystemPencil], _Form],
    response: Callable[[_Form, complex], Array],
    name: str,
    tol: float | None = None,
    if_spoiled: str = "",
) -> _Form:
    """convert(given), unless that lacks the given response and the conversion of the swept pencil has it.

    Tiny entries count as data as long as they can. But a pole near 1e16 that only they cause can leave no digit of the
    response in a form that is reached by dividing. `if_spoiled` is the warning for when neither way has it.
    """
    clean = swept(given)
    if not (clean or (if_spoiled and may_hold_dust(given))):
        return convert(given)
    form, warnings, holds = _tried(given, given, convert, response, name, tol)
    if clean and not holds:
        swept_form, swept_warnings, holds = _tried(clean, given, convert, response, name, tol)
        if holds:
            form, warnings = swept_form, swept_warnings
            warn(
                f"entries of {name} below {DUST:.0e} of the largest were taken for rounding, since as data they spoil "
                "this conversion; any poles and zeros that only they cause are left out"
            )
    if form is None:
        form = convert(given)
    for arguments in warnings:
        warn(*arguments)
    if if_spoiled and not holds:
        warn(if_spoiled)
    return form


def _tried(
    pencil: SystemPencil,
    given: SystemPencil,
    convert: Callable[[SystemPencil], _Form],
    response: Callable[[_Form, complex], Array],
    name: str,
    tol: float | None,
) -> tuple[_Form | None, list[Any], bool]:
    """The pencil's form unless that fails, the warnings that it would give, and whether it has the given response."""
    with withheld_warnings() as withheld:
        try:
            require_regular(pencil, name)
            form = convert(pencil)
            return form, withheld, holds_in_own_units(given, partial(response, form), tol)
        except (SingularPencilError, np.linalg.LinAlgError):
            return None, [], False
