"""The model with s in all four blocks."""

from __future__ import annotations

from typing import Any, Literal

import control as ct
import numpy as np
from numpy.typing import ArrayLike

from .. import _minimal
from .._linalg.dense import Array
from .._linalg.thresholds import MAX_STATES
from .._pencil.pencil import SystemPencil
from .checks import Timebase, as_array, as_square, fit, fit_signals, read_only
from .model import ImplicitModel
from .signals import Names, check_labels, check_names, default_dt, overridden

_BLOCKS = [letter + power for letter in "ABCD" for power in "01"]


def _block(name: str) -> Any:
    def get(self: Quadruple) -> Array:
        return read_only(getattr(self._pencil, name))

    return property(get, doc=f"The matrix {name} of {name[0]}(s) = s {name[0]}1 - {name[0]}0, read-only.")


class Quadruple(ImplicitModel):
    """Four pencils X(s) = s X1 - X0 that realize R(s) = D(s) + C(s) A(s)^-1 B(s).

    Mind the signs: the descriptor system E x' = A x + B u, y = C x + D u has A1 = E, A0 = A, B0 = -B, C0 = -C and
    D0 = -D.

    Parameters
    ----------
    A0, A1 : (d, d) array_like
        A(s), whose determinant must not vanish for every s.
    B0, B1 : (d, m) array_like
    C0, C1 : (p, d) array_like
    D0, D1 : (p, m) array_like
        A matrix that is left out is zero.
    dt : float, True or None, optional
        The timebase, as in python-control: by default continuous time, and none for a static gain.
    inputs, outputs, states : str or list of str, optional
        Signal names.
    name : str, optional
        The name of the model.
    max_states : int, optional
        Larger models are refused before anything is made dense.

    Examples
    --------
    >>> import control_pencil as cp
    >>> R = cp.Quadruple(A0=-1, A1=1, B1=1, C1=1)  # s (s + 1)^-1 s
    >>> print(R(1))
    (0.5+0j)
    """

    _constructor = "Quadruple"

    A0, A1, B0, B1, C0, C1, D0, D1 = map(_block, _BLOCKS)

    def __init__(
        self,
        A0: ArrayLike | None = None,
        A1: ArrayLike | None = None,
        B0: ArrayLike | None = None,
        B1: ArrayLike | None = None,
        C0: ArrayLike | None = None,
        C1: ArrayLike | None = None,
        D0: ArrayLike | None = None,
        D1: ArrayLike | None = None,
        dt: Timebase | Literal["auto"] = "auto",
        *,
        inputs: Names = None,
        outputs: Names = None,
        states: Names = None,
        name: str | None = None,
        max_states: int = MAX_STATES,
    ) -> None:
        given = dict(zip(_BLOCKS, (A0, A1, B0, B1, C0, C1, D0, D1), strict=True))
        pencil = _checked_pencil({key: value for key, value in given.items() if value is not None}, max_states)
        _minimal.require_regular(pencil, "A(s) = s A1 - A0")
        default = {"dt": default_dt(static=not pencil.order and not pencil.L1.any())}
        self._adopt(pencil, **overridden(default, dt, inputs=inputs, outputs=outputs, states=states, name=name))

    def _adopt(self, pencil: SystemPencil, states: Names = None, **labels: Any) -> None:
        self._pencil = pencil
        states = check_names(states, pencil.order, "states")
        ct.InputOutputSystem.__init__(self, states=states, **check_labels(pencil.shape, **labels))

    def _arguments(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in _BLOCKS}


def _checked_pencil(given: dict[str, Any], max_states: int) -> SystemPencil:
    def leading(letter: str) -> str:
        """The coefficient that sets the block's shape: one that was given, and not as a bare 0."""
        names = [name for name in (letter + "0", letter + "1") if name in given]
        return max(names, key=lambda name: not np.isscalar(given[name]) or given[name] != 0, default=letter + "0")

    A, B, C, D = map(leading, "ABCD")
    n = len(as_square(given.get(A, []), A, max_states))
    arrays = {name: as_array(value, name, max_states) for name, value in given.items()}
    for name in (B, C) if n else (D,):
        if name not in given:
            raise TypeError(f"{name[0]}0 or {name[0]}1 must be given, to set the number of signals")
    nothing, zero = np.zeros(0), np.zeros(())
    p, m = fit_signals(n, arrays.get(B, nothing), arrays.get(C, nothing), arrays.get(D, zero), (B, C, D))[2].shape
    shapes = {"A": (n, n), "B": (n, m), "C": (p, n), "D": (p, m)}
    X = {name: fit(arrays.get(name, zero), name, *shapes[name[0]]) for name in _BLOCKS}
    dtype = np.result_type(*X.values())
    L0, L1 = (np.block([[X["A" + i], -X["B" + i]], [X["C" + i], X["D" + i]]]).astype(dtype) for i in "01")
    return SystemPencil(L0, L1, n)
