"""Block diagrams of any models, improper ones included."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import control as ct
import numpy as np

from .._models import algebra, blocks
from .._models.adapters import as_model, is_model
from .._models.blocks import DescriptorData
from .._models.descriptor import DescriptorSystem
from .._models.model import combine
from .._models.signals import common_dt, labels_of


def _joined(operation: Callable[..., DescriptorData], systems: Sequence[Any], labels: dict[str, Any]) -> Any:
    if not systems:
        raise TypeError("at least one system is needed")
    return combine(operation, systems, [f"sys{k + 1}" for k in range(len(systems))], **labels)


def series(*sys: Any, **labels: Any) -> DescriptorSystem:
    """Connect systems one after the other: ``series(G1, G2)`` is ``G2 * G1``.

    Parameters
    ----------
    *sys : model, number or array_like
        In the order in which the signal passes them.
    **labels
        ``inputs``, ``outputs``, ``states`` and ``name`` of the result.

    Returns
    -------
    DescriptorSystem
        Nothing is cancelled; `minreal` does that.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> s = ct.tf("s")
    >>> cp.series(s + 1, ct.ss(1 / (s + 2))).poles()
    array([-2.+0.j])
    """
    return _joined(lambda *chain: reduce(lambda G, H: algebra.multiply(H, G), chain), sys, labels)


def parallel(*sys: Any, **labels: Any) -> DescriptorSystem:
    """Add systems that share their inputs.

    Parameters
    ----------
    *sys : model, number or array_like
        Of one shape. As in python-control, a scalar is added to every entry.
    **labels
        ``inputs``, ``outputs``, ``states`` and ``name`` of the result.

    Returns
    -------
    DescriptorSystem

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> s = ct.tf("s")
    >>> print(cp.parallel(2, 1 / s, 3 * s)(1).real)
    6.0
    """
    return _joined(lambda *terms: reduce(algebra.add, terms), sys, labels)


def append(*sys: Any, **labels: Any) -> DescriptorSystem:
    """Set systems side by side, each with its own inputs and outputs.

    Parameters
    ----------
    *sys : model, number or array_like
        The diagonal blocks.
    **labels
        ``inputs``, ``outputs``, ``states`` and ``name`` of the result.

    Returns
    -------
    DescriptorSystem

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> cp.append(ct.tf("s"), [[1, 2]]).shape
    (2, 3)
    """
    return _joined(lambda *all_of_them: blocks.side_by_side(all_of_them), sys, labels)


def feedback(sys1: Any, sys2: Any = 1, sign: float = -1, **labels: Any) -> DescriptorSystem:
    """Close a loop: ``sys1 (I - sign sys2 sys1)^-1``.

    Parameters
    ----------
    sys1, sys2 : model, number or array_like
        The forward and the feedback path. A number, in either place, is that multiple of the identity.
    sign : {-1, 1}, optional
        Negative feedback by default.
    **labels
        ``inputs``, ``outputs``, ``states`` and ``name`` of the result.

    Returns
    -------
    DescriptorSystem
        With the states of both systems, and one algebraic state for each signal on an algebraic loop.

    Raises
    ------
    SingularPencilError
        If the loop is ill-posed: ``I - sign sys2 sys1`` is singular for every s.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> cp.feedback(ct.tf("s")).poles().round(9)  # s / (1 + s)
    array([-1.+0.j])
    """
    return _joined(lambda G, H: algebra.feedback(G, H, sign), (sys1, sys2), labels)


def inv(sys: Any, **labels: Any) -> DescriptorSystem:
    """Invert a square system, whatever its feedthrough.

    Parameters
    ----------
    sys : model, number or array_like
    **labels
        ``inputs``, ``outputs``, ``states`` and ``name`` of the result. Input and output names that the system was
        given change places.

    Returns
    -------
    DescriptorSystem
        Improper if `sys` is strictly proper. Its states are those of `sys`, and then the inputs of `sys`.

    Raises
    ------
    SingularPencilError
        If `sys` is singular for every s.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> print(cp.inv(ct.ss(-1, 1, 1, 0))(2).real)  # s + 1
    3.0
    """
    sys = sys if algebra.is_gain(sys) else as_model(sys)
    if is_model(sys) and sys.ninputs == sys.noutputs:
        own = labels_of(sys)
        for old, new, prefix in (("inputs", "outputs", "u"), ("outputs", "inputs", "y")):
            if own[old] != [f"{prefix}[{i}]" for i in range(sys.ninputs)]:
                labels.setdefault(new, own[old])
    return combine(lambda G: algebra.invert(G, "sys"), [sys], ["sys"], **labels)


def interconnect(
    syslist: Sequence[Any], connections: Any = None, inplist: Any = None, outlist: Any = None, **options: Any
) -> DescriptorSystem:
    """Connect linear models by their signal names, as ``control.interconnect`` does.

    Blocks may be improper, and algebraic loops are allowed.

    Parameters
    ----------
    syslist : list of model
        The blocks, among them those of ``control.summing_junction``.
    connections : list, optional
        As in python-control. By default each input is fed by the outputs of the same name.
    inplist, outlist : list, optional
        The signals that are the inputs and the outputs of the result.
    **options
        The other keywords of ``control.interconnect``, such as ``inputs``, ``outputs``, ``name``, ``dt`` and
        ``check_unused``.

    Returns
    -------
    DescriptorSystem
        With the states of all blocks in their order, and one algebraic state for each signal on an algebraic loop.

    Raises
    ------
    SingularPencilError
        If a loop is ill-posed.

    Examples
    --------
    >>> import control as ct, control_pencil as cp
    >>> pd = ct.tf([2, 1], 1, inputs="e", outputs="u")
    >>> mass = ct.tf(1, [1, 0, 0], inputs="u", outputs="y")
    >>> error = ct.summing_junction(["r", "-y"], "e")
    >>> loop = cp.interconnect([pd, mass, error], inputs="r", outputs="y")
    >>> loop.nstates, round(float(loop.dcgain()), 9)
    (2, 1.0)
    """
    if not isinstance(syslist, list | tuple) or not syslist:
        raise TypeError("syslist must be a list of at least one model")
    names = [f"syslist[{k}]" for k in range(len(syslist))]
    syslist = [as_model(block, name) for block, name in zip(syslist, names, strict=True)]
    dt = common_dt([options.pop("dt", None), *(block.dt for block in syslist)])
    states = options.pop("states", None)
    # python-control reads the diagram, from blocks that have nothing but the names. It appends to the lists it gets.
    outlines = {id(block): _outline(block) for block in syslist}
    options = {key: value.copy() if isinstance(value, list) else value for key, value in options.items()}
    diagram = ct.interconnect([outlines[id(block)] for block in syslist], connections, inplist, outlist, **options)
    return combine(
        lambda *systems: algebra.connect(systems, diagram.connect_map, diagram.input_map, diagram.output_map),
        syslist,
        names,
        **labels_of(diagram) | {"dt": dt, "states": states},
    )


def _outline(block: Any) -> ct.NonlinearIOSystem:
    labels = labels_of(block)
    inputs, outputs = labels["inputs"] or block.ninputs, labels["outputs"] or block.noutputs
    return ct.NonlinearIOSystem(
        None, lambda *_: np.zeros(block.noutputs), inputs=inputs, outputs=outputs, name=block.name, dt=None
    )
