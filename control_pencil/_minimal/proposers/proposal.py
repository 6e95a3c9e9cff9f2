"""What a proposer offers to the verifier."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._linalg.dense import Array


@dataclass(frozen=True, eq=False)
class Hidden:
    """Rows that seem uncontrollable, in the transposed pencil if `dual`, and for each an eigenvalue and a distance.

    Rows with the same owner go or stay together. NaN stands for what the proposer does not know.
    """

    dual: bool
    rows: Array
    owners: Array
    eigenvalues: Array
    distances: Array

    @staticmethod
    def as_one(dual: bool, rows: Array, eigenvalue: complex = np.nan, distance: float = np.nan) -> Hidden:
        r = len(rows)
        return Hidden(dual, rows, np.zeros(r, int), np.full(r, eigenvalue, complex), np.full(r, distance))

    def of(self, owners: Array) -> Hidden:
        chosen = np.isin(self.owners, owners)
        return Hidden(
            self.dual, self.rows[chosen], self.owners[chosen], self.eigenvalues[chosen], self.distances[chosen]
        )
