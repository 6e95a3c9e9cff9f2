"""The result of `strongly_minimal`."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import control as ct
import numpy as np
from scipy.optimize import linear_sum_assignment

from .._linalg.dense import Array
from .._linalg.rank import RankRevealed
from .._linalg.thresholds import TINY
from .._minimal import Outcome, margin_of
from .._minimal.kalman import one_sided
from .._models.convert import quadruple_from
from .._models.signals import labels_of
from .hidden_modes import from_linearization, hidden_mode_notes
from .plots import plot_reduction
from .tables import Rows, as_html, as_text, listed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._models.quadruple import Quadruple

# More than any relative distance.
_UNLIKE = 2.0


@dataclass(frozen=True, eq=False, repr=False)
class Reduction:
    """A strongly minimal quadruple, with the evidence for what was removed.

    `strongly_minimal` makes it. It prints as a short report, and `plot` draws it.

    Attributes
    ----------
    quadruple : Quadruple
        Strongly minimal; realizes ``W_left @ R(s) @ W_right``.
    W_left, W_right : ndarray
        Constant and invertible.
    left, right : ndarray
        The pencil of `quadruple` is ``left @ L(s) @ right``, where L is the pencil of the model. They act on the
        inputs and outputs too, and do not lead to the result of `minreal`; for maps between states, see
        `kalman_decomposition`.
    uncontrollable, unobservable : ndarray
        The removed eigenvalues, complex, with ``inf`` for those at infinity. A mode that is both counts as
        uncontrollable, in every basis.
    backward_error : float
        The relative size of all that was discarded.
    response_change : float
        The largest relative change of the response in any channel, at the frequencies where it was verified.
    margin : float
        The least `tol` at which one more mode would go, to within a factor of ten. It is computed on first use, as
        when the report is printed, and can cost more than the reduction did.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> found = cp.strongly_minimal(ct.ss([[-1, 0], [0, 2]], [[1], [0]], [[1, 1]], 0))
    >>> found.uncontrollable
    array([2.+0.j])
    >>> found.quadruple.A0.shape
    (1, 1)
    """

    quadruple: Quadruple
    _model: Any
    _outcome: Outcome

    @property
    def W_left(self) -> Array:
        return self._outcome.W_left

    @property
    def W_right(self) -> Array:
        return self._outcome.W_right

    @property
    def left(self) -> Array:
        return self._matrices[0][self._removed :]

    @property
    def right(self) -> Array:
        return self._matrices[1][:, self._removed :]

    @property
    def uncontrollable(self) -> Array:
        return self._outcome.removed.eigenvalues[self._unreached]

    @property
    def unobservable(self) -> Array:
        return self._outcome.removed.eigenvalues[~self._unreached]

    @property
    def backward_error(self) -> float:
        return self._outcome.backward_error

    @property
    def response_change(self) -> float:
        return self._outcome.response_change

    @cached_property
    def margin(self) -> float:
        return margin_of(self._outcome)

    @cached_property
    def _unreached(self) -> Array:
        """Which removed modes are uncontrollable. The reduction may have removed some of them as unobservable first."""
        values, unreached = self._outcome.removed.eigenvalues, ~self._outcome.removed.unobservable
        if other := one_sided(self._outcome, dual=False):
            found = other.removed.eigenvalues
            for group in (unreached.copy(), ~unreached):
                gaps = _gaps(found[:, None], values[group])
                matched, partners = linear_sum_assignment(gaps)
                unreached[np.flatnonzero(group)[partners[gaps[matched, partners] < _UNLIKE]]] = True
                found = np.delete(found, matched)
        return unreached

    @cached_property
    def _matrices(self) -> tuple[Array, Array]:
        return self._outcome.transform.matrices()

    @property
    def _removed(self) -> int:
        return len(self._matrices[0]) - len(self._outcome.pencil.L0)

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw the kept and removed modes, and each one's distance from being hidden against the tolerance.

        Parameters
        ----------
        figure : matplotlib.figure.Figure, optional
            An empty figure to draw in; by default a new one of pyplot's.

        Returns
        -------
        matplotlib.figure.Figure
            With two axes: the complex plane, and the distances.

        Examples
        --------
        >>> import control as ct, control_pencil as cp
        >>> from matplotlib.figure import Figure
        >>> G = ct.ss(-1, 1, 1, 0)
        >>> len(cp.strongly_minimal(G + G).plot(Figure()).axes)
        2
        """
        outcome = self._outcome
        removed, distances = outcome.removed.eigenvalues, outcome.removed.distances
        ours = from_linearization(self._model, outcome)
        unreached = self._unreached
        kinds = {"uncontrollable": unreached & ~ours, "unobservable": ~unreached & ~ours, "from linearization": ours}
        groups = {"kept": (outcome.kept, outcome.kept_distances)}
        groups |= {kind: (removed[chosen], distances[chosen]) for kind, chosen in kinds.items()}
        return plot_reduction(figure, self._title(), groups, outcome.tol, ct.isdtime(self._model, strict=True))

    def __repr__(self) -> str:
        return as_text(self._title(), self._rows(), hidden_mode_notes(self._model, self._outcome))

    def _repr_html_(self) -> str:
        return as_html(self._title(), self._rows(), hidden_mode_notes(self._model, self._outcome))

    def _title(self) -> str:
        order = self._outcome.pencil.order
        before = order + len(self._outcome.removed.eigenvalues)
        return f"Reduction of {self._model.name}: order {before} -> {order}"

    def _rows(self) -> Rows:
        advice = f"{self.margin:.0e} (the tol at which one more mode would go)"
        order = self._outcome.order
        degree = (
            order
            if self._outcome.scaled.is_descriptor
            else RankRevealed(self._outcome.scaled.L1, self._outcome.rank_tol).rank
        )
        other_forms = (
            f"{order} as a quadruple, with s in B, C or D; McMillan degree {degree}; "
            f"{2 * degree - order} variables as a descriptor system"
        )
        return [
            *[("least order", other_forms)] * (degree > order),
            ("uncontrollable", listed(self.uncontrollable)),
            ("unobservable", listed(self.unobservable)),
            ("backward error", f"{self.backward_error:.0e} (tol {self._outcome.tol:.0e})"),
            ("response moved", f"{self.response_change:.0e} (relative, at the worst frequency that was checked)"),
            ("margin", advice if np.isfinite(self.margin) else "inf (no mode can go)"),
        ]


def _gaps(first: Array, second: Array) -> Array:
    """Relative distances between eigenvalues; `_UNLIKE` between a finite and an infinite one."""
    a, b = (np.where(np.isinf(values), 0, values) for values in (first, second))
    return np.where(np.isinf(first) == np.isinf(second), np.abs(a - b) / (np.abs(a) + np.abs(b) + TINY), _UNLIKE)


def reduction_of(model: Any, outcome: Outcome) -> Reduction:
    """Wrap the outcome of reducing `model`."""
    return Reduction(quadruple_from(outcome.pencil, **labels_of(model)), model, outcome)
