"""What all models of this package can do: be evaluated, indexed and combined."""

from __future__ import annotations

import html
import inspect
import operator
import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import control as ct
import numpy as np

from .._linalg.dense import Array
from .._linalg.thresholds import MAX_STATES
from .._pencil.sweep import Sweep
from . import algebra, blocks
from .adapters import HasPencil, as_model, is_model
from .blocks import DescriptorData
from .checks import as_array, entries_of
from .signals import common_dt, derived_name, labels_of, select

if TYPE_CHECKING:
    from .descriptor import DescriptorSystem

_FREQUENCY_DOMAIN = ("control.freqplot", "control.nichols", "control.pzmap")


def combine(
    operation: Callable[..., DescriptorData], operands: Sequence[Any], names: Sequence[str], **labels: Any
) -> DescriptorSystem:
    """Apply an operation of `algebra` to models and gains; errors call them by `names`."""
    # A DescriptorSystem is itself a Model, so its module cannot be imported before this one.
    from .sparse import system_of

    operands = [
        item if algebra.is_gain(item) else as_model(item, name) for item, name in zip(operands, names, strict=True)
    ]
    matrices = [algebra.matrices_of(operand, name) for operand, name in zip(operands, names, strict=True)]
    dt = common_dt(operand.dt for operand in operands if is_model(operand))
    with np.errstate(over="ignore", invalid="ignore"):
        result = operation(*matrices)
    if not all(np.isfinite(entries_of(M)).all() for M in result):
        raise ValueError("the result overflows double precision; rescale the models")
    labels.setdefault("dt", dt)
    limit = max((item._max_states for item in operands if isinstance(item, HasPencil)), default=MAX_STATES)
    return system_of(result.sparse() if result.is_sparse else result, limit, **labels)


def _is_nonlinear(value: Any) -> bool:
    return isinstance(value, ct.NonlinearIOSystem) and not is_model(value)


def _operators(operation: Callable[..., DescriptorData], python_controls: Callable[..., Any]) -> tuple[Any, Any]:
    """An operator and its reflection. With a nonlinear system it is python-control's, on the explicit form."""

    def apply(self: Model, other: Any, step: int) -> Any:
        if _is_nonlinear(other):
            return python_controls(*(self._as_statespace(), other)[::step])
        if not algebra.is_operand(other):
            return NotImplemented
        return combine(operation, (self, other)[::step], ("left operand", "right operand"))

    return (lambda self, other: apply(self, other, 1)), (lambda self, other: apply(self, other, -1))


def _subtract(G: DescriptorData, H: DescriptorData) -> DescriptorData:
    return algebra.add(G, algebra.negate(H))


class Model(HasPencil):
    """The base of the model classes. Every operation on one gives a new `DescriptorSystem`."""

    # NumPy then leaves `array * model` to the model, instead of multiplying entry by entry.
    __array_ufunc__ = None

    # The name of the public function that makes this kind of model.
    _constructor: str

    __add__, __radd__ = _operators(algebra.add, operator.add)
    __sub__, __rsub__ = _operators(_subtract, operator.sub)
    __mul__, __rmul__ = _operators(algebra.multiply, operator.mul)
    __truediv__, __rtruediv__ = _operators(algebra.divide, operator.truediv)

    def __neg__(self) -> DescriptorSystem:
        return combine(algebra.negate, [self], ["sys"])

    def __pow__(self, exponent: int) -> DescriptorSystem:
        return combine(lambda G: algebra.power(G, exponent), [self], ["sys"])

    @property
    def T(self) -> DescriptorSystem:
        """The transposed, or dual, system. Its signals are numbered afresh."""
        return combine(lambda G: DescriptorData(G.A.T, G.C.T, G.B.T, G.D.T, G.E.T), [self], ["sys"])

    def _selection(self, key: Any) -> tuple[list[int], list[int], dict[str, Any]]:
        """The outputs and the inputs that an index picks, and the names of the result."""
        if not isinstance(key, tuple) or len(key) != 2:
            # Not an IndexError, which would make iterating over a model end at once, in silence.
            raise TypeError("a model takes two indices, as in sys[outputs, inputs]")
        rows = select(key[0], self.output_labels, self.find_outputs, "output")
        columns = select(key[1], self.input_labels, self.find_inputs, "input")
        outputs, inputs = (
            [labels[i] for i in picked] if len(set(picked)) == len(picked) else None
            for labels, picked in ((self.output_labels, rows), (self.input_labels, columns))
        )
        return rows, columns, {"inputs": inputs, "outputs": outputs, "name": derived_name(self, "indexed")}

    def __getitem__(self, key: Any) -> DescriptorSystem:
        rows, columns, labels = self._selection(key)
        return combine(lambda G: blocks.select(G, rows, columns), [self], ["sys"], **labels)

    def _as_statespace(self) -> ct.StateSpace:
        G = self if isinstance(self, ct.StateSpace) else combine(lambda G: G, [self], ["sys"])
        return ct.StateSpace(G.A, G.B, G.C, G.D, states=G.state_labels, remove_useless_states=False, **labels_of(self))

    def feedback(self, other: Any = 1, sign: float = -1, **labels: Any) -> Any:
        """The loop with `other`, which may be nonlinear, in the feedback path; see `control_pencil.feedback`."""
        if _is_nonlinear(other):
            return ct.feedback(self._as_statespace(), other, sign, **labels)
        return combine(lambda G, H: algebra.feedback(G, H, sign), [self, other], ["sys", "other"], **labels)

    def append(self, other: Any) -> DescriptorSystem:
        """This model and `other` side by side; see `control_pencil.append`."""
        return combine(lambda *both: blocks.side_by_side(both), [self, other], ["sys", "other"])

    def lft(self, other: Any, nu: int = -1, ny: int = -1) -> DescriptorSystem:
        """The linear fractional transformation, or star product, with `other`.

        Parameters
        ----------
        other : model or array_like
            The lower system.
        nu, ny : int, optional
            The first `nu` outputs of `other` drive the last inputs of this model, and the last `ny` outputs of this
            model drive the first inputs of `other`. By default, as many as both have.

        Returns
        -------
        DescriptorSystem
            From the inputs that are left to the outputs that are left, this model's first.
        """
        return combine(lambda G, H: algebra.lft(G, H, nu, ny), [self, other], ["sys", "other"])

    def __call__(self, x: Any, squeeze: bool | None = None, warn_infinite: bool = True) -> Any:
        """The transfer function at one complex point or a list of them.

        Parameters
        ----------
        x : complex or 1-D array_like
            Values of s, or of z in discrete time.
        squeeze : bool, optional
            True drops every axis of length one and False none. By default a SISO model drops its first two.
        warn_infinite : bool, optional
            Whether to warn at a pole, where the value is ``inf + nan j``.

        Returns
        -------
        complex or ndarray
            Of shape (outputs, inputs) for one point, and (outputs, inputs, points) for a list.
        """
        if squeeze is None:
            squeeze = ct.config.defaults["control.squeeze_frequency_response"]
        if squeeze not in (None, True, False):
            raise ValueError(f"squeeze must be True, False or None, not {squeeze!r}")
        values = self.horner(x, warn_infinite)
        if np.ndim(x) == 0:
            values = values[:, :, 0]
        if squeeze is None and self.issiso():
            return values[0, 0]
        return values.squeeze() if squeeze else values

    def horner(self, x: Any, warn_infinite: bool = True) -> Array:
        """The transfer function at the points `x`, always of shape (outputs, inputs, points)."""
        points = np.atleast_1d(as_array(x, "x")).astype(complex)
        if points.ndim != 1:
            raise ValueError(f"x must be a point or a 1-D list of points, but has shape {points.shape}")
        values = self._evaluate(points)
        if (eigenvalues := np.isnan(values.real).any(axis=(0, 1))).any():
            values[:, :, eigenvalues] = self._sweep(points[eigenvalues])
        if warn_infinite and not np.isfinite(values).all():
            warnings.warn("the model was evaluated at a pole", RuntimeWarning, stacklevel=3)
        return values

    def _evaluate(self, points: Array) -> Array:
        """The values at the points. Where they are NaN, the limit is taken."""
        return self._sweep(points)

    @cached_property
    def _sweep(self) -> Sweep:
        return Sweep(self._pencil)

    def __getstate__(self) -> dict[str, Any]:
        """Copies and pickles leave out what can be computed again."""
        cached = {key for key in vars(self) if isinstance(getattr(type(self), key, None), cached_property)}
        return {key: value for key, value in vars(self).items() if key not in cached}

    def _arguments(self) -> dict[str, Any]:
        """The data that the model was given, under the names of its constructor's arguments."""
        raise NotImplementedError

    def _heading(self) -> str:
        lines = [
            f"<{type(self).__name__}>: {self.name}",
            f"Inputs ({self.ninputs}): {self.input_labels}",
            f"Outputs ({self.noutputs}): {self.output_labels}",
        ]
        if self.dt != 0:
            lines.append(f"dt = {self.dt}")
        return "\n".join(lines)

    def __str__(self) -> str:
        lines = [self._heading()]
        for name, value in self._arguments().items():
            lines.append(f"\n{name} = " + str(value).replace("\n", "\n" + " " * (len(name) + 3)))
        return "\n".join(line.rstrip() for line in "\n".join(lines).splitlines())

    def _repr_eval_(self) -> str:
        labels = {key: value for key, value in labels_of(self).items() if value is not None or key == "dt"}
        listed = "".join(f"{name}={value!r},\n" for name, value in self._arguments().items())
        return f"{self._constructor}(\n{listed}" + ", ".join(f"{key}={value!r}" for key, value in labels.items()) + ")"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"


class ImplicitModel(Model, ct.LTI):
    """A model that has no A, B, C and D for python-control to read, so that only its frequency domain is open to it.

    It is no ``StateSpace``: ``tf * model`` would then be python-control's product, which refuses an improper model.
    """

    @cached_property
    def _descriptor(self) -> DescriptorSystem:
        return combine(lambda G: G, [self], ["sys"], **labels_of(self))

    def poles(self) -> Array:
        """The finite poles of the model as it is written: modes that cancel are among them."""
        return self._descriptor.poles()

    def zeros(self) -> Array:
        """The finite zeros of the model as it is written: modes that cancel can be among them."""
        return self._descriptor.zeros()

    def dcgain(self, warn_infinite: bool = False) -> Any:
        """The value at s = 0, or at z = 1."""
        return self._descriptor.dcgain(warn_infinite)

    def bandwidth(self, dbdrop: float = -3) -> float:
        """As for a `DescriptorSystem`."""
        return self._descriptor.bandwidth(dbdrop)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        # Those modules need only the methods above, but test for a StateSpace. Without one they draw no plot, and
        # count encirclements wrongly and in silence, on a Nyquist contour that runs through the poles.
        caller = getattr(inspect.currentframe(), "f_back", None)
        return ct.StateSpace if caller and caller.f_globals.get("__name__") in _FREQUENCY_DOMAIN else type(self)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(
            f"a {type(self).__name__} has no attribute {name!r}; where a StateSpace is needed, use cp.dss(model)"
        )
