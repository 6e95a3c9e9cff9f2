"""The result of `kalman_decomposition`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._linalg.dense import eigenvalues_of
from .._minimal.kalman import KalmanForm, Sizes
from .._models.convert import descriptor_from, statespace_from
from .._models.signals import labels_of
from .._pencil.pencil import SystemPencil
from .._structure.participation import Mode, hidden_modes_of
from .plots import plot_hidden_modes
from .tables import Rows, as_html, as_text, number
from .variables import Variables

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MEANINGS = (
    "moved by the inputs, seen at the outputs",
    "moved by the inputs, but seen at no output",
    "seen at the outputs, but moved by no input",
    "moved by no input, and seen at no output",
)
# A report names this many modes, and for each the variables that make up most of it, up to a few.
_MOST_MODES, _MOST_NAMES, _MOST_OF_A_MODE = 10, 4, 0.9


@dataclass(frozen=True, eq=False, repr=False)
class HiddenMode:
    """An eigenvalue that the transfer function does not have.

    Attributes
    ----------
    eigenvalue : complex
    controllable, observable : bool
        Whether the inputs move it, and whether the outputs show it. At most one is true.
    stable : bool
        False on the stability boundary too, and within rounding of it.
    states : dict
        For each variable's name, its share in the mode, largest first. The shares are the magnitudes of the
        participation factors, scaled to add up to 1, so units do not matter. Copies of an eigenvalue in one part of the
        decomposition have theirs in common. An algebraic variable has none.
    """

    eigenvalue: complex
    controllable: bool
    observable: bool
    stable: bool
    states: dict[str, float]

    @property
    def _part(self) -> str:
        return "unobservable" if self.controllable else "uncontrollable" if self.observable else "neither"

    def _verdict(self) -> str:
        why = "uncontrollable and unobservable" if self._part == "neither" else self._part
        count = int(np.searchsorted(np.cumsum(list(self.states.values())), _MOST_OF_A_MODE)) + 1
        names = ", ".join(
            f"{name} {round(share, 6):.0%}" for name, share in list(self.states.items())[: min(count, _MOST_NAMES)]
        )
        return f"{'' if self.stable else 'NOT STABLE, '}{why}; {names}{', ...' * (count > _MOST_NAMES)}"

    def __repr__(self) -> str:
        return f"<HiddenMode {number(self.eigenvalue)}: {self._verdict()}>"


class KalmanDecomposition:
    """The states of a model in four parts, by whether the inputs move them and the outputs show them.

    `kalman_decomposition` makes it. It prints as a short table, and `plot` draws it.

    Attributes
    ----------
    sizes : named tuple
        The numbers of states that are ``minimal``, only ``unobservable``, only ``uncontrollable``, and ``neither``
        controllable nor observable.
    hidden : tuple of HiddenMode
        One for each eigenvalue outside the minimal part, the least stable first. It is computed on first use.
    T : ndarray
        x = T z, with the parts of z in the order of `sizes`.
    state_labels : list of str
        The names of x, which is the explicit state if the model's E is singular.
    system : StateSpace
        The model in z, with exact zeros in the blocks that the decomposition empties.
    minimal : StateSpace
        Its leading block, which for a proper model is the result of `minreal`, in the same states. Both are a
        `DescriptorSystem` if the model is complex.
    to_minimal, from_minimal : ndarray
        The first rows of T⁻¹ and the first columns of T, so that ``minimal.A`` is ``to_minimal @ A @ from_minimal``.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> tanks = ct.ss([[-1, 0], [0, -1]], [[1], [1]], [[1, 1]], 0, states=["left", "right"])
    >>> found = cp.kalman_decomposition(tanks)
    >>> found.from_minimal @ found.to_minimal @ [3, 1]  # the part of a state that the minimal model keeps
    array([2., 2.])
    """

    def __init__(self, model: Any, variables: Variables, form: KalmanForm) -> None:
        self._name, self._variables, self._form = model.name, variables, form
        self.sizes, self.T, self.state_labels = form.sizes, form.T, variables.state_names
        r, labels = form.sizes.minimal, labels_of(model)
        self.to_minimal, self.from_minimal = form.inverse[:r].copy(), form.T[:, :r].copy()
        self.system = _system(form.pencil, states=[f"z[{i}]" for i in range(len(self.T))], **labels)
        names = form.outcome.kept_names(self.state_labels) if form.outcome.as_read.order == len(self.T) else None
        self.minimal = _system(form.minimal, states=names, **labels)

    @cached_property
    def hidden(self) -> tuple[HiddenMode, ...]:
        explicit, known = self._variables.explicit, self._variables.known
        names = np.array(self._variables.names, object)[known]

        def urgency(mode: Mode) -> tuple[bool, float, float, float]:
            s = mode.eigenvalue
            return mode.stable, -(abs(s) if explicit.discrete else s.real), abs(s.imag), -s.imag

        def named(mode: Mode) -> HiddenMode:
            # Shares that differ only by rounding keep the order of their variables.
            order = np.argsort(-mode.shares[: len(names)].astype(np.float32), kind="stable")
            part, states = Sizes._fields[mode.part], dict(zip(names[order], mode.shares[order].tolist(), strict=True))
            return HiddenMode(mode.eigenvalue, part == "unobservable", part == "uncontrollable", mode.stable, states)

        return tuple(map(named, sorted(hidden_modes_of(self._form), key=urgency)))

    def plot(self, figure: Figure | None = None) -> Figure:
        """Draw all modes in the plane, and beside them the share of each variable in the least stable hidden ones.

        Parameters
        ----------
        figure : matplotlib.figure.Figure, optional
            An empty figure to draw in; by default a new one of pyplot's.

        Returns
        -------
        matplotlib.figure.Figure
            With two axes: the complex plane, and the shares.

        Examples
        --------
        >>> import control as ct, control_pencil as cp
        >>> from matplotlib.figure import Figure
        >>> G = ct.ss(-1, 1, 1, 0)
        >>> len(cp.kalman_decomposition(G + G).plot(Figure()).axes)
        2
        """
        groups = {"minimal": eigenvalues_of(self._form.minimal.A0)}
        for part in Sizes._fields[1:]:
            groups[part] = np.array([mode.eigenvalue for mode in self.hidden if mode._part == part], complex)
        rows = [
            (f"{label}{'' if mode.stable else ', NOT STABLE'}", mode._part, mode.states)
            for label, mode, _ in self._listed()
        ]
        names, discrete = self._variables.names, self._variables.explicit.discrete
        return plot_hidden_modes(figure, self._title(), groups, rows, names, discrete)

    def __repr__(self) -> str:
        return "\n".join(as_text(*table) for table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(as_html(*table) for table in self._tables())

    def _title(self) -> str:
        return f"Kalman decomposition of {self._name}: {self.sizes.minimal} of {len(self.T)} states are needed"

    def _listed(self) -> list[tuple[str, HiddenMode, int]]:
        """The first modes with their labels, and for how many each stands: copies and conjugates share a line."""
        paired = self._form.pencil.is_real
        keys = [
            (number(s.conjugate() if paired and s.imag < 0 else s), mode._part, mode.stable, paired and s.imag != 0)
            for mode in self.hidden
            for s in [mode.eigenvalue]
        ]
        lines = []
        for key, count in list(Counter(keys).items())[:_MOST_MODES]:
            mode, is_pair = self.hidden[keys.index(key)], key[-1]
            s, copies = mode.eigenvalue, count // (1 + is_pair)
            label = f"{number(s.real)} ± {number(abs(s.imag))}j".removeprefix("0 ") if is_pair else key[0]
            lines.append((label + f" (x{copies})" * (copies > 1), mode, count))
        return lines

    def _tables(self) -> Sequence[tuple[str, Rows, list[str]]]:
        """The title, rows and notes of the parts, and of the hidden modes if there are any."""
        width, listed = len(str(max(self.sizes))), self._listed()
        parts = zip(Sizes._fields, self.sizes, _MEANINGS, strict=True)
        sizes = [(part, f"{size:{width}}  {meaning}") for part, size, meaning in parts]
        scope = (
            [] if self._variables.explicit.is_proper else ["The model is improper; this is its strictly proper part."]
        )
        modes = [(label, mode._verdict()) for label, mode, _ in listed]
        if more := len(self.hidden) - sum(count for *_, count in listed):
            modes.append(("...", f"and {more} more, none less stable; all are in .hidden"))
        lasting, advice = [mode for mode in self.hidden if not mode.stable], []
        if not all(mode.controllable for mode in lasting):
            advice.append("Not stabilizable: a mode that does not decay is moved by no input. Add or move an actuator.")
        if not all(mode.observable for mode in lasting):
            advice.append("Not detectable: a mode that does not decay is seen at no output. Add or move a sensor.")
        heading = "Hidden modes, the least stable first, and the variables that take part in them"
        return [(self._title(), sizes, scope), (heading, modes, advice)][: 2 if modes else 1]


def _system(pencil: SystemPencil, **labels: Any) -> Any:
    return (statespace_from if pencil.is_real else descriptor_from)(pencil, **labels)
