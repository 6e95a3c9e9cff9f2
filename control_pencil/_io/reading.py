"""Which variable of a file plays which part. Where two readings would give different systems, the caller picks."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse

from .._models.checks import as_array
from .variables import MODEL, NUMBERS, Variable, listed, variable_of

ROLES = ("A", "B", "C", "D", "E", "M", "K", "Cp", "Cv")


def field_of(name: str) -> tuple[str, str]:
    """The struct that a variable belongs to, and its own name. SuiteSparse keeps all but A in a struct `aux`."""
    scope, _, field = name.rpartition(".")
    return ("" if scope == "aux" else scope.removesuffix(".aux")), field


class Reading:
    """The variables of one struct, or of the top level, and the caller's choices among them."""

    def __init__(self, variables: dict[str, Variable], prefix: str, chosen: dict[str, Any], max_states: int) -> None:
        self.variables, self.prefix, self._chosen, self.max_states = variables, prefix, chosen, max_states
        self.own = {name.removeprefix(prefix): item for name, item in variables.items() if name.startswith(prefix)}
        self.has_choices = any(chosen.get(role) is not None for role in ROLES)
        self.is_object = prefix[:-1] in variables and variables[prefix[:-1]].holds == MODEL

    def including(self, values: dict[str, Any]) -> Reading:
        added = {self.prefix + name: variable_of(self.prefix + name, value) for name, value in values.items()}
        return Reading(self.variables | added, self.prefix, self._chosen, self.max_states)

    def spellings(self, role: str) -> list[str]:
        return [name for name in self.own if name.removeprefix("aux.").lower() == role.lower()]

    def is_chosen(self, role: str) -> bool:
        return role in self._chosen

    def _claimed(self) -> list[str]:
        return [choice.removesuffix(".T") for choice in self._chosen.values() if isinstance(choice, str)]

    def unclaimed(self, role: str) -> list[str]:
        """The spellings of a role of which the caller has said nothing."""
        return [] if self.is_chosen(role) else [name for name in self.spellings(role) if name not in self._claimed()]

    def has(self, role: str) -> bool:
        if self.is_chosen(role):
            return self._chosen[role] is not None
        return bool(self.unclaimed(role)) or (role != "A" and self._sibling(role) is not None)

    def square(self, role: str, size: int) -> str | None:
        """An unclaimed variable of this name and order."""
        return next((name for name in self.unclaimed(role) if self.own[name].shape == (size, size)), None)

    def find(self, role: str) -> Variable | None:
        if self.is_chosen(role):
            return self._choice(role)
        # C="B.T" does not take B away from its own role, whereas D="C" does take C.
        taken = [choice for choice in self._chosen.values() if isinstance(choice, str)]
        found = [self.own[name] for name in self.spellings(role) if name not in taken]
        if (sibling := self._sibling(role)) is not None:
            found = [sibling, *(item for item in found if item.shape == sibling.shape and self._differ(item, sibling))]
        if len(found) > 1:
            first, second = (item.name.removeprefix(self.prefix) for item in found[:2])
            raise ValueError(f"it has both {first} and {second}; say which is meant, as in {role}={first!r}")
        return found[0] if found else None

    def _sibling(self, role: str) -> Variable | None:
        """The variable that is named as the chosen ones are: Dr, if the caller's A is Ar."""
        leader = next((key for key in "AMK" if isinstance(self._chosen.get(key), str)), None)
        if leader is None or role not in ROLES:
            return None
        name, known = self._chosen[leader], self.variables | self.own
        for letter in re.finditer(leader, name, re.IGNORECASE):
            sibling = name[: letter.start()] + (role if letter[0].isupper() else role.lower()) + name[letter.end() :]
            if sibling in known and sibling not in self._claimed() and name != letter[0]:
                return known[sibling]
        return None

    def _differ(self, first: Variable, second: Variable) -> bool:
        if first.holds != NUMBERS or second.holds != NUMBERS:
            return True
        return bool((first.value(self.max_states) != second.value(self.max_states)).sum())

    def _choice(self, role: str) -> Variable | None:
        choice = self._chosen[role]
        if choice is None:
            return None
        if not isinstance(choice, str):
            return variable_of(role, choice if scipy.sparse.issparse(choice) else as_array(choice, role))
        known = self.variables | self.own
        if choice in known:
            return known[choice]
        if choice.removesuffix(".T") not in known:
            raise ValueError(f"{role}={choice!r} names no variable; it has {listed(self.variables)}")
        source = known[choice.removesuffix(".T")]
        source.require(NUMBERS, self.max_states)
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

    def left_over(self, word: str, shape: tuple[int, int], leader: Variable) -> str | None:
        """An unclaimed variable of this shape, named like `word` (as are E1, Er and sys_E), and of no other model."""
        for name, item in self.own.items():
            found = re.fullmatch(rf"(\w+\.|\w+_|[a-z]*){word}(_\w+|\d+|[a-su-z]?|red|sys|[Mm]at(?:rix)?)", name)
            fits = [size for size in item.shape if size != 1] == [size for size in shape if size != 1]
            if not found or not fits or item.holds != NUMBERS or name == word or name in self._claimed():
                continue
            rivals = (self.own.get(f"{found[1]}{letter}{found[2]}", leader) for letter in "Aa")
            if all(rival.name == leader.name for rival in rivals) and not self.is_zero(item):
                return name
        return None

    def is_zero(self, variable: Variable) -> bool:
        return not (variable.value(self.max_states) != 0).sum()

    def matrices(self, found: dict[str, Variable | None], order: int) -> dict[str, Any]:
        """Read the variables, once all are known to be of a bearable size."""
        present = {role: variable for role, variable in found.items() if variable is not None}
        for variable in present.values():
            variable.require(NUMBERS, self.max_states)
        matrices = {role: variable.value(self.max_states) for role, variable in present.items()}
        for role, M in matrices.items():
            if role in ("D", "K", "Cp", "Cv") and math.prod(M.shape) == 1 and self.is_zero(present[role]):
                matrices[role] = np.zeros(())
            elif _is_vector(role, M.shape, order):
                matrices[role] = (M.toarray() if scipy.sparse.issparse(M) else M).ravel()
        return matrices


def _is_vector(role: str, shape: tuple[int, ...], order: int) -> bool:
    """MATLAB has no vectors, so one that was written from Python may lie either way."""
    if role == "D":
        return order > 0 and len(shape) == 2 and 1 in shape
    return role in ("B", "C", "Cp", "Cv") and shape in ((1, order), (order, 1))
