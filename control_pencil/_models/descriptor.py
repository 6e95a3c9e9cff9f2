"""The descriptor system, as a python-control StateSpace in which no function can overlook E."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import control as ct
import numpy as np
import scipy.optimize
from numpy.typing import ArrayLike

from .. import _minimal, _structure
from .._linalg.dense import Array
from .._pencil.explicit import ExplicitForm
from .._pencil.pencil import SystemPencil
from .._pencil.roundoff import explicit_form
from .adapters import condensed
from .blocks import DescriptorData
from .checks import check_tol, read_only
from .model import Model
from .sampling import check_sample_time, sampled, sampled_labels
from .signals import Names, check_labels, check_names, labels_of
from .states import StateMap

_IMPROPER_REMEDY = (
    "Use the functions of control_pencil, which take improper systems; with a transfer function on the left, write "
    "dss(tf) * sys. dssdata(sys) gives the descriptor matrices, and split(sys) the strictly proper part."
)


def _explicit_matrix(position: int) -> Any:
    def get(self: DescriptorSystem) -> Array:
        return self._explicit_matrices[position]

    return property(get, doc=f"{'ABCD'[position]} of the equivalent system with E = I; read-only.")


class DescriptorSystem(Model, ct.StateSpace):
    """The system E x' = A x + B u, y = C x + D u, in which E may be singular. Make one with `dss`.

    It is a python-control ``StateSpace`` whose attributes ``A``, ``B``, ``C`` and ``D`` are **not the matrices that it
    was given**: they belong to the equivalent system with E = I. Code that knows nothing of E therefore gets the right
    answer or an error. `dssdata` returns the descriptor matrices.

    Attributes
    ----------
    A, B, C, D : ndarray
        The explicit form, computed when first read. Its states are variables of x, with their names and units,
        if there are such that do not jump with the input; see `explicit_state`.
        An improper system raises `ImproperError`, and a complex one ``ValueError``.
    nstates : int
        The number of finite poles, hidden ones included.

    Examples
    --------
    >>> import control_pencil as cp
    >>> G = cp.dss(-1, 1, 1, 0, 2)  # 2 x' = -x + u
    >>> G.A, cp.dssdata(G).A
    (array([[-0.5]]), array([[-1.]]))
    """

    _constructor = "dss"

    A, B, C, D = map(_explicit_matrix, range(4))

    def __init__(self, data: DescriptorData, states: Names = None, **labels: Any) -> None:
        if not isinstance(data, DescriptorData):
            raise TypeError("make a DescriptorSystem with control_pencil.dss")
        self._data = data
        names = check_names(states, data.order, "states")
        self._variable_names = names if isinstance(names, list) else None
        # StateSpace's own constructor would assign A, and store lambdas, which cannot be pickled.
        ct.NonlinearIOSystem.__init__(self, self._derivative, self._measure, **check_labels(data.D.shape, **labels))

    def _arguments(self) -> dict[str, Any]:
        return self._data.dense()._asdict()

    @cached_property
    def _pencil(self) -> SystemPencil:  # type: ignore[override]
        return SystemPencil.from_descriptor(*self._data.dense())

    @cached_property
    def _explicit(self) -> ExplicitForm:
        return explicit_form(self._pencil, self.isdtime(strict=True))

    @cached_property
    def _explicit_matrices(self) -> list[Array]:
        self._explicit.require_proper("the system", _IMPROPER_REMEDY)
        if not self._explicit.pencil.is_real:
            raise ValueError("the system is complex, and python-control would drop its imaginary part; use dssdata")
        self._explicit.warn_unless_it_holds()
        return [read_only(M.copy()) for M in (*self._explicit.strictly_proper, self._explicit.polynomial[0])]

    @property
    def E(self) -> None:
        raise AttributeError("sys.A belongs to the equivalent system with E = I; dssdata(sys) gives A, B, C, D and E")

    def _derivative(self, t: float, x: ArrayLike, u: ArrayLike, params: Any) -> Array:
        return self.A @ np.atleast_1d(x) + self.B @ np.atleast_1d(u)

    def _measure(self, t: float, x: ArrayLike, u: ArrayLike, params: Any) -> Array:
        return self.C @ np.atleast_1d(x) + self.D @ np.atleast_1d(u)

    # The base class assigns `nstates` and `state_index`. As properties they decide no rank until they are read.

    @property
    def nstates(self) -> int:
        return self._explicit.order

    @nstates.setter
    def nstates(self, count: int | None) -> None:
        if count is not None and count != self.nstates:
            raise ValueError(f"the system has {self.nstates} explicit states, not {count}")

    @property
    def state_index(self) -> dict[str, int]:
        names = self._explicit.state_names(self._variables())
        return self._renamed_states or {name: i for i, name in enumerate(names)}

    @state_index.setter
    def state_index(self, index: dict[str, int]) -> None:
        self._renamed_states = index
        if index and len(index) == self._data.order:
            self._variable_names = list(index)

    def _variables(self) -> list[str]:
        return self._variable_names or [f"x[{i}]" for i in range(self._data.order)]

    @cached_property
    def _state_map(self) -> StateMap:
        self._explicit.require_proper("the system", "Only a proper system has explicit states.")
        return StateMap(self._explicit, self._variables())

    def explicit_state(self, x: ArrayLike, u: ArrayLike = 0, *derivatives: ArrayLike, project: bool = False) -> Array:
        """The state that python-control works with, from the descriptor variables.

        Parameters
        ----------
        x : (n,) or (n, instants) array_like
            The variables of E x' = A x + B u.
        u, *derivatives : (m,) or (m, instants) array_like, optional
            The input at those instants, and its derivatives (in discrete time, its next samples). They set the
            constraints that `x` must meet. Those left out are taken to be those of a constant input.
        project : bool, optional
            If true, an `x` that breaks the constraints gives the state just after the jump that restores them.

        Returns
        -------
        (nstates,) or (nstates, instants) ndarray

        Raises
        ------
        ValueError
            If `x` is inconsistent; the message names the variable that is furthest off.

        Examples
        --------
        >>> import control_pencil as cp
        >>> G = cp.dss([[-1, 0], [2, -1]], [1, 0], [0, 1], 0, [[1, 0], [0, 0]])  # x[1] = 2 x[0]
        >>> G.descriptor_state(G.explicit_state([1, 2])).round(9)
        array([1., 2.])
        """
        return self._state_map.to_states(x, (u, *derivatives), project)

    def descriptor_state(self, z: ArrayLike, u: ArrayLike = 0, *derivatives: ArrayLike) -> Array:
        """The descriptor variables, from the state that python-control works with.

        Parameters
        ----------
        z : (nstates,) or (nstates, instants) array_like
            The explicit state, such as the ``states`` of a time response.
        u, *derivatives : (m,) or (m, instants) array_like, optional
            As in `explicit_state`. Derivatives matter from index two on, and must be given if `u` varies.

        Returns
        -------
        (n,) or (n, instants) ndarray

        Examples
        --------
        >>> import control_pencil as cp
        >>> G = cp.dss([[-1, 0], [0, -1]], [1, 3], [0, 1], 0, [[1, 0], [0, 0]])  # x[1] = 3 u
        >>> G.descriptor_state([0], u=2).round(9) + 0
        array([0., 6.])
        """
        return self._state_map.to_variables(z, (u, *derivatives))

    def poles(self) -> Array:
        """The finite eigenvalues of s E - A. Hidden modes are among them, as for any ``StateSpace``."""
        return self._explicit.poles.copy()

    def zeros(self) -> Array:
        """The finite invariant zeros. Hidden modes can be among them, as for any ``StateSpace``."""
        return _structure.kronecker_of(self._pencil.L0, self._pencil.L1).finite

    def bandwidth(self, dbdrop: float = -3) -> float:
        """The first frequency at which the gain is `dbdrop` decibels below its static value.

        It is NaN if the static gain is infinite, and inf if the gain does not fall that far.
        """
        if not self.issiso():
            raise TypeError("bandwidth needs a system with one input and one output")
        if np.ndim(dbdrop) or not dbdrop < 0:
            raise ValueError(f"dbdrop must be a negative number of decibels, but is {dbdrop!r}")
        level = np.abs(self.dcgain()).item() * 10 ** (dbdrop / 20)
        if not np.isfinite(level):
            return np.nan
        # python-control 0.10.2 evaluates a discrete system off the unit circle here.
        step = float(self.dt or 0)

        def excess(omega: Any) -> Any:
            return np.abs(self(np.exp(1j * omega * step) if step else 1j * omega, squeeze=True)) - level

        # The default frequencies end a decade above the corners. A first-order lag falls by 120 dB in six more.
        grid = self.frequency_response().omega
        grid = np.union1d(np.append(0, grid), np.pi / step if step else grid.max() * np.logspace(0, 6, 25))
        below = np.flatnonzero(excess(grid) < 0)
        return float(scipy.optimize.brentq(excess, *grid[below[0] - 1 : below[0] + 1])) if len(below) else np.inf

    def minreal(self, tol: float | None = None) -> DescriptorSystem:
        """The minimal descriptor realization, as `control_pencil.minreal` gives it."""
        outcome = _minimal.minimal_descriptor(self._pencil, tol=check_tol(tol), discrete=self.isdtime(strict=True))
        states = outcome.kept_names(self._variable_names)
        return DescriptorSystem(DescriptorData(*outcome.pencil.descriptor()), states, **labels_of(self))

    def _as_fraction(self) -> ct.TransferFunction:
        # Polynomial models are among what that module converts, and some of those are descriptor systems.
        from .fractions import to_transfer_function

        return to_transfer_function(condensed(self))

    def sample(
        self,
        Ts: float,
        method: str = "zoh",
        alpha: float | None = None,
        prewarp_frequency: float | None = None,
        name: str | None = None,
        copy_names: bool = True,
        **labels: Any,
    ) -> DescriptorSystem:
        """The discrete-time system with sample time `Ts`; see `control_pencil.c2d`."""
        Ts = check_sample_time(self, Ts)
        data = sampled(self, Ts, method, alpha, prewarp_frequency)
        copied = sampled_labels(self, Ts, name, copy_names)
        if copy_names and self._explicit.is_proper and method != "matched":
            copied["states"] = self.state_labels
        return DescriptorSystem(data, **copied | labels)
