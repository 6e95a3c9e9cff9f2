"""The results of `structure` and `kronecker_structure`."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._linalg.dense import Array
from .._structure import RationalStructure
from .plots import plot_structure
from .tables import Rows, as_html, as_text, listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Structure:
    """The poles, zeros and null spaces of a transfer function, infinity included.

    `structure` makes it. It prints as a short table, and `plot` draws it. Integer lists are sorted tuples.

    Attributes
    ----------
    mcmillan_degree : int
        The number of poles, those at infinity included. It is also the number of all zeros plus all minimal indices.
    normal_rank : int
        The rank of R(s) at all but a few points.
    finite_poles, finite_zeros : ndarray
        Complex, sorted and repeated by multiplicity. The copies of a multiple one are exactly equal.
    infinite_pole_orders, infinite_zero_orders : tuple of int
        McMillan orders: s^2 has one pole of order 2 at infinity, and 1 / s^3 one zero of order 3.
    left_minimal_indices, right_minimal_indices : tuple of int
        The degrees of a minimal polynomial basis of each null space, zeros included.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> cp.structure(ct.tf([1, 2], [1, 2, 1, 0], name="G"))
    Structure of G: McMillan degree 3, normal rank 1
      finite poles           -1 (x2), 0
      finite zeros           -2
      infinite pole orders   none
      infinite zero orders   2
      left minimal indices   none
      right minimal indices  none
    """

    mcmillan_degree: int
    normal_rank: int
    finite_poles: Array
    finite_zeros: Array
    infinite_pole_orders: tuple[int, ...]
    infinite_zero_orders: tuple[int, ...]
    left_minimal_indices: tuple[int, ...]
    right_minimal_indices: tuple[int, ...]
    _found: RationalStructure
    _name: str
    _discrete: bool

    def indices_at(self, point: complex) -> tuple[int, ...]:
        """The structural indices at a point: the exponents of the local Smith-McMillan form.

        Parameters
        ----------
        point : complex
            Any number, or ``np.inf``. A point that agrees with a pole or zero to six digits is taken to mean it.

        Returns
        -------
        tuple of int
            `normal_rank` exponents in rising order: negative for a pole, positive for a zero. A point can be both.

        Examples
        --------
        >>> import control as ct, control_pencil as cp, numpy as np
        >>> s = ct.tf("s")
        >>> found = cp.structure(ct.append(1 / s**2, s))
        >>> found.indices_at(0), found.indices_at(np.inf), found.indices_at(1j)
        ((-2, 1), (-1, 2), (0, 0))
        """
        if isinstance(point, bool) or not isinstance(point, numbers.Number):
            raise TypeError(f"point must be a number or np.inf, not {point!r}")
        if np.isnan(complex(point)):
            raise ValueError("point is NaN")
        return self._found.indices_at(complex(point))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a pole-zero map, with the multiplicity beside each multiple point.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default in a new figure of pyplot's.

        Returns
        -------
        matplotlib.axes.Axes
            Its scales are logarithmic away from zero if the points span more than three decades.

        Examples
        --------
        >>> import control as ct, control_pencil as cp
        >>> from matplotlib.figure import Figure
        >>> ax = cp.structure(ct.tf([1, 2], [1, 2, 1])).plot(Figure().add_subplot())
        >>> [text.get_text() for text in ax.texts]
        ['2']
        """
        orders = {"poles": self.infinite_pole_orders, "zeros": self.infinite_zero_orders}
        at_infinity = "; ".join(f"{kind} of order {listed(found)}" for kind, found in orders.items() if found)
        roots = {"poles": self.finite_poles, "zeros": self.finite_zeros}
        return plot_structure(ax, self._title(), roots, f"At infinity: {at_infinity or 'nothing'}", self._discrete)

    def __repr__(self) -> str:
        return as_text(self._title(), self._rows())

    def _repr_html_(self) -> str:
        return as_html(self._title(), self._rows())

    def _title(self) -> str:
        return f"Structure of {self._name}: McMillan degree {self.mcmillan_degree}, normal rank {self.normal_rank}"

    def _rows(self) -> Rows:
        return _rows_of(self, "finite_poles", "finite_zeros", "infinite_pole_orders", "infinite_zero_orders")


@dataclass(frozen=True, eq=False, repr=False)
class KroneckerStructure:
    """The Kronecker structure of a pencil ``A - s E``. `kronecker_structure` makes it.

    Attributes
    ----------
    normal_rank : int
        The rank of the pencil at all but a few points.
    finite_eigenvalues : ndarray
        Complex, sorted and repeated by multiplicity.
    infinite_blocks : tuple of int
        The sizes of the Kronecker blocks at infinity. One of size k is a McMillan zero of order k - 1.
    left_minimal_indices, right_minimal_indices : tuple of int
        A right index k stands for a block of shape (k, k + 1), and a left one for its transpose.

    Examples
    --------
    >>> import control_pencil as cp
    >>> cp.kronecker_structure([[2, 0, 0], [0, 0, 1]], [[1, 0, 0], [0, 1, 0]])
    Kronecker structure: normal rank 2
      finite eigenvalues     2
      infinite blocks        none
      left minimal indices   none
      right minimal indices  1
    """

    normal_rank: int
    finite_eigenvalues: Array
    infinite_blocks: tuple[int, ...]
    left_minimal_indices: tuple[int, ...]
    right_minimal_indices: tuple[int, ...]

    def __repr__(self) -> str:
        return as_text(*self._table())

    def _repr_html_(self) -> str:
        return as_html(*self._table())

    def _table(self) -> tuple[str, Rows]:
        title = f"Kronecker structure: normal rank {self.normal_rank}"
        return title, _rows_of(self, "finite_eigenvalues", "infinite_blocks")


def _rows_of(result: Structure | KroneckerStructure, *fields: str) -> Rows:
    fields += ("left_minimal_indices", "right_minimal_indices")
    return [(field.replace("_", " "), listed(getattr(result, field))) for field in fields]
