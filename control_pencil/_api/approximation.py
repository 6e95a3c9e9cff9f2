"""The stable part of a system, its Hankel singular values, and balanced truncation."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np

from .._linalg.dense import Array
from .._linalg.thresholds import EPS
from .._models.adapters import as_model
from .._models.convert import descriptor_from
from .._models.descriptor import DescriptorSystem
from .._models.sampling import check_real
from .._systems.split import stable_and_rest
from .._systems.truncation import Balancing, error_bounds
from .minimal import check_choice
from .parts import parts_of, same_signals
from .plots import new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class HankelSingularValues(np.ndarray):
    """What `hsvd` returns: an array, largest value first. Slices of it and arithmetic on it give plain arrays.

    Attributes
    ----------
    unstable : int
        The number of finite poles that are not stable. `balred` keeps them all.
    error_bounds : ndarray
        Entry k is twice the sum of the values after the first k. It bounds the peak gain of the error of
        ``balred(sys, unstable + k)``.
    """

    unstable = 0

    @property
    def error_bounds(self) -> Array:
        return error_bounds(np.asarray(self))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the values and the error bound against the order of the reduced model.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            By default, those of a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        ax = new_figure((6.4, 4.2)).add_subplot() if ax is None else ax
        values, orders = np.asarray(self), self.unstable + np.arange(len(self) + 1)
        shown = int(np.count_nonzero(values > EPS * values[:1]))
        if self.unstable:
            ax.axvspan(0.5, self.unstable + 0.5, color="0.9", label=f"not stable, always kept ({self.unstable})")
        ax.bar(orders[1 : shown + 1], values[:shown], log=bool(shown), label="Hankel singular value")
        ax.plot(orders[:shown], self.error_bounds[:shown], ".-", color="tab:red", label="error bound at this order")
        ax.set(xlabel="Order", ylabel="Gain")
        ax.locator_params(axis="x", integer=True)
        ax.legend()
        return ax

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[key]

    def __array_wrap__(self, array: Any, *_: Any) -> Any:
        return np.asarray(array)[()]

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return _hankel_values, (np.asarray(self), self.unstable)


def _hankel_values(values: Array, unstable: int) -> HankelSingularValues:
    result = values.view(HankelSingularValues)
    result.unstable = unstable
    return result


def stabsep(sys: Any, offset: float = 0) -> tuple[DescriptorSystem, DescriptorSystem]:
    """Split a model's transfer function into its stable part and the rest.

    Parameters
    ----------
    sys : model
    offset : float, optional
        Poles count as stable if their real part is below ``-offset``, or their modulus below ``1 - offset``.

    Returns
    -------
    stable : DescriptorSystem
        With E = I, the stable poles and the constant term.
    rest : DescriptorSystem
        With the other poles, those on the boundary and at infinity included. Both are minimal, and add up to `sys`.

    Warns
    -----
    ToleranceWarning
        If the parts are so large that their sum has lost digits, as when the boundary parts two close poles.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> stable, rest = cp.stabsep(ct.tf(1, [1, 2, 0]))
    >>> stable.poles().real, rest.poles().real
    (array([-2.]), array([0.]))
    """
    sys = as_model(sys)
    stable, rest = stable_and_rest(parts_of(sys), _finite(offset, "offset"))
    return descriptor_from(stable, **same_signals(sys)), descriptor_from(rest, **same_signals(sys))


def hsvd(sys: Any) -> HankelSingularValues:
    """The Hankel singular values of a model's stable part.

    Parameters
    ----------
    sys : model

    Returns
    -------
    HankelSingularValues
        An array with one value for each stable pole of the transfer function, largest first. Its ``plot()`` shows them
        with the error bound of `balred`.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> values = cp.hsvd(ct.tf(1, [1, 1]) + ct.tf(1, [1, 0]))
    >>> values.round(9), values.unstable
    (array([0.5]), 1)
    """
    balancing = Balancing(parts_of(as_model(sys)))
    return _hankel_values(balancing.values, len(balancing.split.poles))


def balred(sys: Any, orders: Any = None, method: str = "truncate", *, error: float | None = None) -> Any:
    """Approximate a model by one of lower order, by balanced truncation of its stable part.

    What is not stable is kept whole, poles on the boundary and at infinity included.

    Parameters
    ----------
    sys : model
    orders : int or list of int, optional
        The number of finite poles of the result, those that are not stable included.
    method : {"truncate", "matchdc"}, optional
        "truncate" is exact at infinity, and "matchdc" at zero frequency. They have the same error bound.
    error : float, optional
        In place of `orders`: take the fewest poles for which the bound on the peak gain of the error is below this.
        The bound is twice the sum of the Hankel singular values that are dropped.

    Returns
    -------
    DescriptorSystem, or a list of them for a list of `orders`
        With E = I unless `sys` is improper. It has fewer poles than were asked for if the transfer function has fewer,
        or if the others add only rounding.

    Warns
    -----
    ToleranceWarning
        If the reduced stable part is not stable, or is seen to break its bound.

    See Also
    --------
    hsvd : The values and the bounds, with a plot.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> G = ct.tf(1, [1, -1]) * ct.tf(1, [1, 1]) * ct.tf(100, [1, 100])
    >>> small = cp.balred(G, error=1e-3)
    >>> small.nstates, cp.norm(cp.stabsep(G)[0] - cp.stabsep(small)[0], "inf") < 1e-3
    (2, True)
    """
    sys = as_model(sys)
    check_choice(method, "method", ("truncate", "matchdc"))
    if (orders is None) == (error is None):
        raise TypeError("balred needs either orders or error, and not both")
    several = isinstance(orders, list | tuple | range) or bool(np.ndim(orders))
    wanted = list(orders) if several else [orders] * (error is None)
    if not all(isinstance(order, numbers.Integral) and not isinstance(order, bool) for order in wanted):
        raise TypeError(f"orders must be an integer or a list of integers, not {orders!r}")
    if error is not None and not _finite(error, "error") > 0:
        raise ValueError(f"error must be positive, but is {error}")
    if min(wanted, default=0) < 0:
        raise ValueError(f"orders must not be negative, but is {orders!r}")
    balancing = Balancing(parts_of(sys, least=False))
    unstable = len(balancing.split.poles)
    if min(wanted, default=unstable) < unstable:
        raise ValueError(f"orders must be at least {unstable}, since sys has so many finite poles that are not stable")
    counts = [int(order) - unstable for order in wanted] if error is None else [balancing.fewest(error)]
    results = [descriptor_from(balancing.reduced(count, method == "matchdc"), **same_signals(sys)) for count in counts]
    return results if several else results[0]


def _finite(value: Any, name: str) -> float:
    if not np.isfinite(number := check_real(value, name)):
        raise ValueError(f"{name} must be finite, but is {value}")
    return number
