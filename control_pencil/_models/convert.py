"""Between models and system pencils. The builders trust their pencil: it is finite and regular."""

from __future__ import annotations

from typing import Any

import control as ct

from .._pencil.linearize import embedded
from .._pencil.pencil import SystemPencil
from .blocks import DescriptorData
from .descriptor import DescriptorSystem
from .quadruple import Quadruple


def statespace_from(pencil: SystemPencil, dt: Any = 0, **labels: Any) -> ct.StateSpace:
    """The StateSpace of a standard pencil."""
    if not pencil.is_real:
        raise ValueError(
            "the model is complex, and a python-control StateSpace would drop its imaginary part; "
            "keep it in descriptor form"
        )
    return ct.StateSpace(*pencil.descriptor()[:4], dt, remove_useless_states=False, **labels)


def descriptor_from(pencil: SystemPencil, **labels: Any) -> DescriptorSystem:
    """The DescriptorSystem of a pencil, with further states only where s stands in B, C or D."""
    return DescriptorSystem(DescriptorData(*embedded(pencil).descriptor()), **labels)


def quadruple_from(pencil: SystemPencil, **labels: Any) -> Quadruple:
    """The Quadruple with exactly this pencil."""
    model = Quadruple.__new__(Quadruple)
    model._adopt(pencil, **labels)
    return model
