"""The model in a file that another program wrote."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import control as ct
import numpy as np
import scipy.sparse as sp

from .._api.conversions import dss
from .._api.polynomial import second_order
from .._models.adapters import fractions_of
from .._models.checks import Timebase, as_array, check_size, fit
from .._models.roots import from_roots
from .reading import ROLES, Reading
from .saved import timebase_in
from .variables import CELLS, NUMBERS, TEXT, Variable, listed

_DELAYS = ("inputdelay", "outputdelay", "iodelay", "internaldelay")
_MAYBE_SAMPLE_TIME = re.compile(r"ts|t_?sam(p|ple|pling)?|sampl(e|ing)_?(time|period)", re.IGNORECASE)


def _descriptor(reading: Reading, dt: Timebase) -> Any:
    return dss(**_first_order(reading), dt=dt, max_states=reading.max_states)


def _mechanical(reading: Reading, dt: Timebase) -> Any:
    given = _second_order(reading)
    if 2 * max(np.shape(given["M"]), default=1) <= reading.max_states:
        return second_order(**given, dt=dt, max_states=reading.max_states)
    # A second-order model is dense, so a larger one is written in q and q'.
    n = given["M"].shape[0]
    M, D, K = (sp.csr_array(given[role] if np.ndim(given[role]) else (n, n)) for role in "MDK")
    B = fit(given["B"], "B", n, None)
    outputs = {role: fit(given[role], role, None, n) for role in ("Cp", "Cv") if np.ndim(given.get(role, 0))}
    p, identity = max((C.shape[0] for C in outputs.values()), default=1), sp.identity(n)
    C = sp.hstack([sp.csr_array(outputs.get(role, (p, n))) for role in ("Cp", "Cv")])
    A, B = sp.bmat([[None, identity], [-K, -D]]), sp.vstack([sp.csr_array(B.shape), sp.csr_array(B)])
    return dss(A, B, C, 0, sp.block_diag([identity, M]), dt, max_states=reading.max_states)


def _modelica(reading: Reading, dt: Timebase) -> Any:
    """[A B; C D] and the order, as Modelica tools write a linearization."""
    M, nx = (as_array(item.value(reading.max_states), item.name) for item in map(reading.need, ("ABCD", "nx")))
    if M.ndim != 2 or nx.size != 1 or nx.item() not in range(min(M.shape) + 1):
        raise ValueError(f"nx must be the number of states in ABCD, which has shape {M.shape}")
    n = int(nx.real.item())
    return _descriptor(reading.including({"A": M[:n, :n], "B": M[:n, n:], "C": M[n:, :n], "D": M[n:, n:]}), dt)


def _vectors(reading: Reading, role: str) -> Any:
    """A vector for each entry of a transfer matrix: from cells, from one vector, or from one for each output."""
    variable = reading.find(role) or reading.need(role)
    value = variable.value(reading.max_states, CELLS if variable.holds == CELLS else NUMBERS)
    if variable.holds == CELLS:
        cells, shape = list(value.flat), value.shape
    else:
        # With several outputs, ss2tf gives a row of num for each, and ss2zp a column of z, filled up with Inf.
        if role == "z" and value.ndim == 2 and value.shape[1] == math.prod(reading.need("k").shape) > 1:
            cells = [column[~np.isinf(column)] for column in value.T]
        else:
            cells = list(value) if role == "num" and value.ndim == 2 and min(value.shape) > 1 else [value]
        shape = len(cells), 1
    if len(shape) != 2 or not cells or any(sum(size > 1 for size in np.shape(cell)) > 1 for cell in cells):
        raise ValueError(f"{variable.name} must be a vector, or a cell array with one for each output and input")
    vectors = np.empty(len(cells), object)
    for k, cell in enumerate(cells):
        vectors[k] = as_array(cell, variable.name).ravel()
    return vectors.reshape(shape)


def _shared(vectors: Any, shape: tuple[int, ...], name: str) -> Any:
    """One vector may serve all entries."""
    if vectors.shape not in ((1, 1), shape):
        raise ValueError(f"{name} has entries for a {vectors.shape} system, but the rest for a {shape} one")
    return np.broadcast_to(vectors, shape)


def _fraction(reading: Reading, dt: Timebase) -> Any:
    num, den = _vectors(reading, "num"), _vectors(reading, "den")
    if any(np.iscomplexobj(P) or not P.size for P in (*num.flat, *den.flat)):
        raise ValueError("num and den must be real, and not empty")
    model = ct.TransferFunction(num.tolist(), _shared(den, num.shape, "den").tolist(), dt)
    check_size(max(len(P) for row in fractions_of(model, "num / den") for _, P in row) - 1, "den", reading.max_states)
    return model


def _factored(reading: Reading, dt: Timebase) -> Any:
    k = np.atleast_2d(as_array(reading.need("k").value(reading.max_states), "k"))
    z, p = _vectors(reading, "z"), _vectors(reading, "p")
    k = k.reshape(-1, 1) if z.shape[1] == p.shape[1] == 1 else k
    return from_roots(_shared(z, k.shape, "z").flat, _shared(p, k.shape, "p").flat, k, reading.max_states, dt)


class Layout(NamedTuple):
    marks: tuple[str, ...]
    make: Callable[[Reading, Timebase], Any]


_OF_MATRICES = Layout(("A",), _descriptor), Layout(("M", "K"), _mechanical)
_MODELICA = Layout(("ABCD", "nx"), _modelica)
_OF_FRACTIONS = Layout(("num", "den"), _fraction), Layout(("z", "p", "k"), _factored)


def layouts_in(reading: Reading) -> Iterator[tuple[int, Layout]]:
    """The models that the variables could make, with their precedence, from 0 down to 3 for a mere part of one.

    Plain matrices come first, since a workspace often holds a model in further forms too. Not so if they are scalars:
    a, b and c may be any parameters.
    """
    of_matrices = next((layout for layout in _OF_MATRICES if all(map(reading.has, layout.marks))), None)
    if of_matrices:
        shapes = [reading.own[name].shape for name in reading.unclaimed(of_matrices.marks[0])]
        if not reading.has("B") or not any(map(reading.has, ("C", "Cp", "Cv"))):
            yield (2 if reading.has("B") else 3), of_matrices
        else:
            yield int(reading.is_object or any(math.prod(shape) == 1 for shape in shapes)), of_matrices
    for layout in (_MODELICA, *_OF_FRACTIONS):
        if all(map(reading.has, layout.marks)) and (layout is _MODELICA or not reading.has_choices):
            yield 1, layout


def no_model(variables: dict[str, Variable], struct: str | None) -> ValueError:
    """Why none was found: best, that something which may be one cannot be read."""
    for item in variables.values():
        if item.remedy != Variable.remedy and struct in (None, item.name):
            return ValueError(f"{item.name} holds {item.holds}; {item.remedy}")
    if struct and not any(name.startswith(f"{struct}.") for name in variables):
        return ValueError(f"struct={struct!r} names no struct; it has {listed(variables)}")
    return ValueError(
        f"it has neither A, B and C nor any other known form of model, only {listed(variables)}. If the matrices have "
        "other names, pass those, as in A='Ar', B='Br', C='Cr'"
    )


def model_from(reading: Reading, layout: Layout, dt: Any, from_matlab: bool) -> Any:
    for item in (reading.own[name] for role in _DELAYS for name in reading.spellings(role)):
        if not reading.is_zero(item):
            raise ValueError(f"{item.name} is not zero, and a delay is not rational; in MATLAB, save pade(sys, order)")
    model = layout.make(reading, _timebase(reading, from_matlab) if dt == "auto" else dt)
    if reading.is_object:
        # Internal delays add inputs and outputs to the matrices, even when they are zero.
        size = reading.own.get("IOSize")
        if size and not reading.has_choices and size.value(reading.max_states).ravel().tolist() != [*model.shape]:
            raise ValueError(f"{size.name} does not fit the matrices, as with internal delays; save pade(sys, order)")
        return _named(model, *(_texts(reading, f"{kind}Name") for kind in ("State", "Input", "Output", "")))
    names = _texts(reading, "xuyName")
    if layout is _MODELICA and len(names) == (n := model.nstates) + sum(model.shape):
        return _named(model, names[:n], names[n : n + model.ninputs], names[n + model.ninputs :], [])
    return model


def _texts(reading: Reading, name: str) -> list[str]:
    """The rows of a character matrix, or the entries of a string or cell array."""
    item = reading.own.get(name)
    entries = item.value(reading.max_states, item.holds).flat if item and item.holds in (TEXT, CELLS) else ()
    return ["".join(part for part in np.ravel(entry) if isinstance(part, str)).strip() for entry in entries]


def _named(model: Any, states: list[str], inputs: list[str], outputs: list[str], name: list[str]) -> Any:
    """The model with the names that python-control can take: distinct ones, and no dots."""
    labels: dict[str, Any] = {"name": name[0].replace(".", "_")} if any(name) else {}
    for key, prefix, names in (("states", "x", states), ("inputs", "u", inputs), ("outputs", "y", outputs)):
        filled = [name.replace(".", "_") or f"{prefix}[{i}]" for i, name in enumerate(names)]
        if any(names) and len(set(filled)) == len(filled):
            labels[key] = filled
    if isinstance(model, ct.TransferFunction):
        return ct.TransferFunction(model.num_array, model.den_array, model.dt, **labels)
    return dss(model, **labels)


def _first_order(reading: Reading) -> dict[str, Any]:
    if unused := [role for role in ("M", "K", "Cp", "Cv") if reading.is_chosen(role) and reading.has(role)]:
        raise ValueError(f"{unused[0]} belongs to a second-order model, but there is an A; pass A=None to ignore that")
    A = reading.need("A")
    n = max(A.shape, default=1)
    if not A.is_sparse:
        check_size(n, A.name, reading.max_states)
    B, C = reading.need("B"), reading.need_output()
    signals = math.prod(C.shape) // max(n, 1), math.prod(B.shape) // max(n, 1)
    D, E = (_optional(reading, role, shape, (A, B, C)) for role, shape in (("D", signals), ("E", (n, n))))
    if E is None and not reading.is_chosen("E") and (mass := reading.square("M", n)):
        raise ValueError(f"{mass} could be the E of E x' = A x + B u; pass E={mass!r} if it is, and E=None if not")
    if D is not None and not reading.is_chosen("D") and _could_be_damping(reading, D):
        if D.shape != signals:
            D = None
        elif not reading.is_zero(D):
            raise ValueError(
                f"{D.name} could be the feedthrough, or the damping that goes with M and K; pass D={D.name!r} for "
                "the first, and D=None for the second"
            )
    for role, found, word, shape in (("D", D, "D", signals), ("E", E, "(?:E|M|[Mm]ass)", (n, n))):
        if found is None and not reading.is_chosen(role) and (name := reading.left_over(word, shape, A)):
            raise ValueError(
                f"{name} could be the model's {role}; pass {role}={name!r} if it is, and {role}=None if not"
            )
    return reading.matrices({"A": A, "B": B, "C": C, "D": D, "E": E}, n)


def _optional(reading: Reading, role: str, shape: tuple[int, int], others: tuple[Variable, ...]) -> Variable | None:
    """D or E. Beside A, B and C, a lone d or e may well be something else."""
    found = reading.find(role)
    if found is None or (found.holds == NUMBERS and found.shape == (0, 0)):
        return None
    if reading.is_chosen(role) or any(found.name[-1].isupper() == other.name[-1].isupper() for other in others):
        return found
    if found.holds != NUMBERS or math.prod(found.shape) != math.prod(shape):
        return None
    raise ValueError(
        f"{found.name} differs in case from the other matrices; pass {role}={found.name!r} if it belongs to the "
        f"model, and {role}=None if not"
    )


def _could_be_damping(reading: Reading, D: Variable) -> bool:
    return all(any(reading.own[name].shape == D.shape for name in reading.spellings(role)) for role in "MK")


def _second_order(reading: Reading) -> dict[str, Any]:
    if reading.is_chosen("E") and reading.has("E"):
        raise ValueError("a second-order model has no E; its damping is D")
    M, K = reading.need("M"), reading.need("K")
    n = max(M.shape, default=1)
    if not M.is_sparse:
        check_size(2 * n, M.name, reading.max_states)
    B, D = reading.need("B"), reading.find("D")
    Cp, Cv = None if reading.is_chosen("C") and reading.has("C") else reading.find("Cp"), reading.find("Cv")
    if Cp is None and (Cv is None or reading.find("C")):
        Cp = reading.need_output()
    if D is not None and D.holds == NUMBERS and D.shape == (0, 0):
        D = None
    if not reading.is_chosen("D"):
        # The damping is E in some collections, beside a feedthrough D, and C in most textbooks.
        rival = reading.square("E", n) or (reading.square("C", n) if D is None or D.shape != (n, n) else None)
        if rival:
            other = "D=0 for none" if D is None else f"D={D.name!r}"
            raise ValueError(f"{rival} could be the damping; pass D={rival!r} if it is, or else {other}")
        known = [*ROLES, "Ts"]
        others = {name: item for name, item in reading.own.items() if name.capitalize() not in known}
        if D is None and others:
            raise ValueError(
                f"it has no damping D, unless that is among {listed(others)}; pass D= with a matrix or the name of "
                "a variable, or D=0 for none"
            )
    return {"D": 0} | reading.matrices({"M": M, "D": D, "K": K, "B": B, "Cp": Cp, "Cv": Cv}, n)


def _timebase(reading: Reading, from_matlab: bool) -> Timebase:
    certain = [reading.own[name] for role in ("Ts", "tsam") for name in reading.spellings(role)]
    steps = [reading.own[name] for name in reading.spellings("dt")]
    if not from_matlab:
        certain += steps
    # In MATLAB a dt is as often the step of a simulation, and a Ts outside the struct may be another model's.
    others = [
        item
        for name, item in (reading.own | reading.variables).items()
        if _MAYBE_SAMPLE_TIME.fullmatch(name) and item.holds == NUMBERS and math.prod(item.shape) == 1
    ]
    timebases = {item.name: timebase_in(item, reading.max_states) for item in certain or steps + others}
    # Beside an Ad, the sample time is likely that one's.
    is_doubtful = not certain or (
        not reading.is_chosen("A") and bool(reading.spellings("Ad") + reading.spellings("A_d"))
    )
    if len(set(timebases.values())) > 1 or (is_doubtful and any(timebases.values())):
        stated = " and ".join(f"{name} = {dt}" for name, dt in timebases.items())
        raise ValueError(f"{stated} may or may not be the model's sample time; pass it as dt=, 0 for continuous time")
    return next(iter(timebases.values()), 0)
