"""A conversion that is repeated without the model's dust, if that spoils it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from .._kernels.dense import Array
from .._kernels.dust import swept
from .._kernels.errors import SingularPencilError, warn, withheld_warnings
from .._kernels.pencil import SystemPencil
from .._kernels.thresholds import DUST
from .._reduction import require_regular
from .._reduction.verification.own_units import holds_in_own_units

_Form = TypeVar("_Form")


def despite_dust(
    given: SystemPencil,
    convert: Callable[[SystemPencil], _Form],
    response: Callable[[_Form, complex], Array],
    name: str,
    tol: float | None = None,
) -> _Form:
    """convert(given), unless that lacks the given response and the conversion of the swept pencil has it.

    Tiny entries count as data as long as they can. But a pole near 1e16 that only they cause can leave no digit of the
    response in a form that is reached by dividing.
    """
    clean = swept(given)
    for pencil in (given, clean) if clean else ():
        with withheld_warnings() as withheld:
            try:
                require_regular(pencil, name)
                form = convert(pencil)
                if not holds_in_own_units(given, partial(response, form), tol):
                    continue
            except (SingularPencilError, np.linalg.LinAlgError):
                continue
        if pencil is clean:
            warn(
                f"entries of {name} below {DUST:.0e} of the largest were taken for rounding, since as data they spoil "
                "this conversion; any poles and zeros that only they cause are left out"
            )
        for arguments in withheld:
            warn(*arguments)
        return form
    return convert(given)
