"""A descriptor system that is too large to be made dense as it is."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._linalg.dense import Array
from .._linalg.thresholds import HALF_THE_DIGITS, LARGE_ORDER, MAX_STATES
from .._pencil.elimination import Elimination, eliminated, unconstrained
from .._pencil.explicit import ExplicitForm
from .._pencil.pencil import SystemPencil
from .._pencil.sparse import SparsePencil
from .._pencil.sweep import Sweep
from .blocks import DescriptorData
from .checks import as_array, check_size
from .descriptor import DescriptorSystem
from .signals import labels_of
from .states import StateMap


def system_of(data: DescriptorData, max_states: int = MAX_STATES, **labels: Any) -> DescriptorSystem:
    """The system with these matrices, which are sound."""
    if data.needs_sparse_methods(max_states):
        return SparseDescriptorSystem(data, max_states, **labels)
    return DescriptorSystem(data, **labels)


class SparseDescriptorSystem(DescriptorSystem):
    """A large `DescriptorSystem` with sparse matrices. Dense methods get only what sparse elimination leaves of it."""

    def __init__(self, data: DescriptorData, max_states: int, **labels: Any) -> None:
        self._max_states = max_states
        super().__init__(data, **labels)

    def _arguments(self) -> dict[str, Any]:
        return self._data._asdict()

    def _check_order(self, order: int) -> None:
        check_size(order, "the sparse system", self._max_states)

    @cached_property
    def _pencil(self) -> SystemPencil:  # type: ignore[override]
        self._check_order(self._data.order)
        return SparsePencil(*self._data).dense()

    def _eliminated(self, pencil: SparsePencil) -> Elimination:
        return eliminated(pencil, self.isdtime(strict=True), self._check_order)

    @cached_property
    def _elimination(self) -> Elimination:
        return self._eliminated(SparsePencil(*self._data))

    def _dense(self, L: SystemPencil, variables: Array) -> DescriptorSystem:
        """It shares the large matrices of the pencil."""
        n, names = L.order, self._variable_names and np.array(self._variable_names)[variables].tolist()
        data = DescriptorData(L.A0, L.L0[:n, n:], 0 - L.C0, 0 - L.D0, L.A1)
        system = DescriptorSystem(data, names or None, **labels_of(self))
        system._pencil = L
        return system

    @cached_property
    def _with_every_mode(self) -> DescriptorSystem:
        return self._dense(self._elimination.pencil, self._elimination.kept)

    @cached_property
    def _connected(self) -> tuple[Array, Array]:
        return SparsePencil(*self._data).connected()

    @cached_property
    def _condensed(self) -> DescriptorSystem:
        rows, columns = self._connected
        part = self._elimination if rows.all() else self._eliminated(SparsePencil(*self._data).part(rows, columns))
        pencil, kept = unconstrained(part, self.isdtime(strict=True))
        return self._dense(pencil, np.flatnonzero(columns)[kept])

    def _unconnected_modes(self) -> Array:
        """The modes that `_condensed` lacks; none if finding them would take far longer than its reduction."""
        rows, columns = self._connected
        rest = SparsePencil(*self._data).part(~rows, ~columns)
        if not 0 < np.count_nonzero(np.diff(rest.E.indptr)) <= max(self._condensed._data.order, 4 * LARGE_ORDER):
            return np.zeros(0, complex)
        # Without inputs and outputs there is no response to keep.
        silent = DescriptorData(rest.A, rest.B[:, :0], rest.C[:0], np.zeros((0, 0)), rest.E)
        return system_of(silent, self._max_states, dt=self.dt).poles()

    def _evaluate(self, points: Array) -> Array:
        return np.moveaxis(SparsePencil(*self._data).values(points), 0, -1)

    @cached_property
    def _sweep(self) -> Sweep:
        return self._condensed._sweep

    @cached_property
    def _explicit(self) -> ExplicitForm:
        return self._with_every_mode._explicit

    def _variables(self) -> list[str]:
        """Those that the explicit form knows."""
        return np.array(super()._variables())[self._elimination.kept].tolist()

    @cached_property
    def _state_map(self) -> StateMap:
        self._explicit.require_proper("the system", "Only a proper system has explicit states.")
        return _LiftedStateMap(self._explicit, super()._variables(), self._elimination)

    def zeros(self) -> Array:
        return self._with_every_mode.zeros()

    def minreal(self, tol: float | None = None) -> DescriptorSystem:
        reduced = self._condensed.minreal(tol)
        return reduced if reduced._data.order < self._data.order else self._copy()

    def _copy(self) -> DescriptorSystem:
        """What a reduction gives that could remove nothing: it stays sparse."""
        return system_of(self._data, self._max_states, states=self._variable_names, **labels_of(self))


class _LiftedStateMap(StateMap):
    """The maps of the variables that elimination has kept, extended to all."""

    def __init__(self, explicit: ExplicitForm, names: list[str], elimination: Elimination) -> None:
        super().__init__(explicit, np.array(names)[elimination.kept].tolist())
        self._all_names, self._elimination = names, elimination

    def _lifted(self, kept: Array, u: Any) -> Array:
        X = kept if kept.ndim == 2 else kept[:, None]
        return self._elimination.lifted(X, self._signal(u, "u", X.shape[1])).reshape(-1, *kept.shape[1:])

    def to_variables(self, z: Any, inputs: Sequence[Any]) -> Array:
        return self._lifted(super().to_variables(z, inputs), inputs[0])

    def to_states(self, x: Any, inputs: Sequence[Any], project: bool) -> Array:
        given = np.atleast_1d(as_array(x, "x"))
        if given.ndim > 2 or len(given) != len(self._all_names):
            raise ValueError(f"x must have {len(self._all_names)} rows, but has shape {given.shape}")
        kept = given[self._elimination.kept]
        if not project:
            needed = self._lifted(kept, inputs[0])
            excess = np.abs(given - needed) - HALF_THE_DIGITS * np.abs(needed).max(axis=0)
            if (excess > 0).any():
                at = np.unravel_index(excess.argmax(), excess.shape)
                raise ValueError(
                    f"x is inconsistent: the constraints make {self._all_names[at[0]]} {needed[at]:.6g}, not "
                    f"{given[at]:.6g}. Correct x or u, or pass project=True"
                )
        return super().to_states(kept, inputs, project)
