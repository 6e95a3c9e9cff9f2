"""The model in a file that another program wrote. Where two readings would give different systems, the caller picks."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from .._api.conversions import dss
from .._api.polynomial import second_order
from .._models.checks import Timebase, as_array, check_size
from .saved import timebase_in
from .variables import NUMBERS, Variable

ROLES = ("A", "B", "C", "D", "E", "M", "K", "Cp", "Cv")

_DELAYS = ("inputdelay", "outputdelay", "iodelay", "internaldelay")


class Reading:
    """The variables of one struct, or of the top level, and the caller's choices among them."""

    def __init__(self, variables: dict[str, Variable], prefix: str, chosen: dict[str, Any], max_states: int) -> None:
        self._variables, self._prefix, self._chosen, self.max_states = variables, prefix, chosen, max_states
        self.own = {name.removeprefix(prefix): item for name, item in variables.items() if name.startswith(prefix)}

    def spellings(self, role: str) -> list[str]:
        return [name for name in self.own if name.lower() == role.lower()]

    def is_chosen(self, role: str) -> bool:
        return role in self._chosen

    def unclaimed(self, role: str) -> list[str]:
        """The spellings of a role of which the caller has said nothing."""
        claimed = [choice.removesuffix(".T") for choice in self._chosen.values() if isinstance(choice, str)]
        return [] if self.is_chosen(role) else [name for name in self.spellings(role) if name not in claimed]

    def has(self, role: str) -> bool:
        return self._chosen.get(role) is not None or bool(self.unclaimed(role))

    def square(self, role: str, size: int) -> str | None:
        """An unclaimed variable of this name and order."""
        return next((name for name in self.unclaimed(role) if self.own[name].shape == (size, size)), None)

    def find(self, role: str) -> Variable | None:
        if self.is_chosen(role):
            return self._choice(role)
        # C="B.T" does not take B away from its own role, whereas D="C" does take C.
        taken = [choice for choice in self._chosen.values() if isinstance(choice, str)]
        names = [name for name in self.spellings(role) if name not in taken]
        if len(names) > 1:
            raise ValueError(f"it has both {names[0]} and {names[1]}; say which is meant, as in {role}={names[0]!r}")
        return self.own[names[0]] if names else None

    def _choice(self, role: str) -> Variable | None:
        choice = self._chosen[role]
        if choice is None:
            return None
        if not isinstance(choice, str):
            M = choice if scipy.sparse.issparse(choice) else as_array(choice, role)
            return Variable(role, NUMBERS, M.shape, lambda: as_array(M, role, self.max_states))
        known = self._variables | self.own
        if choice in known:
            return known[choice]
        if choice.removesuffix(".T") not in known:
            raise ValueError(f"{role}={choice!r} names no variable; it has {listed(self._variables)}")
        source = known[choice.removesuffix(".T")]
        return replace(source, shape=source.shape[::-1], read=lambda: source.value(self.max_states).T)

    def need(self, role: str, remedy: str = "") -> Variable:
        found = self.find(role)
        if found is None:
            raise ValueError(
                f"it has no matrix {role}, only {listed(self.own)}. Pass {role}=, with a matrix or the name of a "
                f"variable{remedy}"
            )
        found.require(NUMBERS, math.inf)
        return found

    def need_output(self) -> Variable:
        B = next(iter(self.spellings("B")), "B")
        return self.need("C", f"; C='{B}.T' measures where the inputs act, as is usual for the ports of a circuit")

    def is_zero(self, variable: Variable) -> bool:
        return not variable.value(self.max_states).any()

    def matrices(self, found: dict[str, Variable | None], order: int) -> dict[str, Any]:
        """Read the variables, once all are known to be of a bearable size."""
        present = {role: variable for role, variable in found.items() if variable is not None}
        for variable in present.values():
            variable.require(NUMBERS, self.max_states)
        matrices = {role: variable.value(self.max_states) for role, variable in present.items()}
        for role, M in matrices.items():
            if role in ("D", "K", "Cp", "Cv") and M.size == 1 and not M.any():
                matrices[role] = np.zeros(())
            # MATLAB has no vectors, so one written from Python may lie either way.
            elif role in ("B", "C", "Cp", "Cv") and M.shape in ((1, order), (order, 1)):
                matrices[role] = M.ravel()
        return matrices


def listed(variables: dict[str, Variable], most: int = 20) -> str:
    return ", ".join(list(variables)[:most]) + ", ..." * (len(variables) > most) or "no variables"


def model_from(reading: Reading, dt: Any, from_matlab: bool, outer: dict[str, Variable]) -> Any:
    """`outer` is all of the file, of which the reading may be one struct."""
    if not reading.has("A") and not (reading.has("M") and reading.has("K")):
        unreadable = [item for item in outer.values() if item.remedy != Variable.remedy]
        if unreadable:
            unreadable[0].require(NUMBERS, reading.max_states)
        raise ValueError(
            f"it has neither A, B and C nor M, K, B and C, only {listed(outer)}. If the matrices have other names, "
            "pass those, as in A='Ar', B='Br', C='Cr'"
        )
    make, matrices = (dss, _first_order(reading)) if reading.has("A") else (second_order, _second_order(reading))
    for name in (name for role in _DELAYS for name in reading.spellings(role)):
        if not reading.is_zero(reading.own[name]):
            raise ValueError(f"{name} is not zero, and a delay is not rational; in MATLAB, save pade(sys, order)")
    if dt == "auto":
        dt = _timebase(reading, from_matlab, outer)
    return make(**matrices, dt=dt, max_states=reading.max_states)


def _first_order(reading: Reading) -> dict[str, Any]:
    if unused := [role for role in ("M", "K", "Cp", "Cv") if reading.is_chosen(role) and reading.has(role)]:
        raise ValueError(f"{unused[0]} belongs to a second-order model, but there is an A; pass A=None to ignore that")
    A = reading.need("A")
    n = max(A.shape, default=1)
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


def _timebase(reading: Reading, from_matlab: bool, outer: dict[str, Variable]) -> Timebase:
    certain = [reading.own[name] for name in reading.spellings("Ts")]
    steps = [reading.own[name] for name in reading.spellings("dt")]
    if not from_matlab:
        certain += steps
    # In MATLAB a dt is as often the step of a simulation, and a Ts outside the struct may be another model's.
    candidates = certain or steps or [item for name, item in outer.items() if name.lower() == "ts"]
    timebases = {item.name: timebase_in(item, reading.max_states) for item in candidates}
    if len(set(timebases.values())) > 1 or (not certain and any(timebases.values())):
        stated = " and ".join(f"{name} = {dt}" for name, dt in timebases.items())
        raise ValueError(f"{stated} may or may not be the model's sample time; pass it as dt=, 0 for continuous time")
    return next(iter(timebases.values()), 0)
