"""What a proposer offers to the verifier."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..._linalg.dense import Array


class Hidden(NamedTuple):
    """Rows that seem uncontrollable, in the transposed pencil if `dual`, and for each an eigenvalue and a distance.

    Rows with the same owner go or stay together. None and NaN stand for what the proposer does not know.
    """

    dual: bool
    rows: Array
    owners: Array
    eigenvalues: Array | None
    distances: Array

    @staticmethod
    def as_one(dual: bool, rows: Array, eigenvalue: complex | None = None, distance: float = np.nan) -> Hidden:
        r = len(rows)
        eigenvalues = None if eigenvalue is None else np.full(r, eigenvalue, complex)
        return Hidden(dual, rows, np.zeros(r, int), eigenvalues, np.full(r, distance))

    def of(self, owners: Array) -> Hidden:
        chosen = np.isin(self.owners, owners)
        eigenvalues = None if self.eigenvalues is None else self.eigenvalues[chosen]
        return Hidden(self.dual, self.rows[chosen], self.owners[chosen], eigenvalues, self.distances[chosen])


@dataclass(frozen=True, eq=False)
class Candidate:
    """The hidden rows of one side, then those of the other among what the first leaves."""

    hidden: list[Hidden]
    margin: float = 0.0  # the least distance from being hidden among the other modes; 0 if it is not known
    unsettled: Sequence[complex] = ()  # the centres of the clusters in which more could be hidden
    watched: Mapping[int, complex] = field(default_factory=dict)  # a point close to each weak owner that is proposed
    weak: Sequence[int] = ()  # the positions of the weak modes that are proposed, or nearly so
    leaves_weak_modes: bool = False  # in doubt, which a further search could only mistake for hidden ones
    distances: Array | None = None  # that of each eigenvalue; a lower bound where it is far

    @property
    def count(self) -> int:
        return sum(len(side.rows) for side in self.hidden)

    def without(self, owners: Array | Sequence[int]) -> list[Hidden]:
        """The sides, less the rows of these owners."""
        sides = (side.of(np.setdiff1d(side.owners, owners)) for side in self.hidden)
        return [side for side in sides if len(side.rows)]
