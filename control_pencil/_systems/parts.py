"""What every operation of this layer starts from: a minimal realization, its explicit form and its poles."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .. import _minimal
from .._linalg.dense import Array, adjoint, matmul
from .._linalg.errors import warn
from .._linalg.thresholds import NEARLY_SINGULAR, ROUNDOFF
from .._pencil.compare import Response, same_response
from .._pencil.explicit import ExplicitForm
from .._pencil.integrators import ring_sizes
from .._pencil.pencil import SystemPencil
from .._pencil.roundoff import explicit_form, poles_as_read, warn_of_scattered_integrators
from .._structure import structure_of
from .modes import SchurForm, growth, nearest_on_boundary, partners
from .scaling import evened, graded
from .thresholds import CLEARLY_STABLE, WIDEST_SCATTER


class Parts:
    """The transfer function of the pencil `given`, and the `outcome` of reducing it, unless it needs no reduction.

    `pencil` is a well-scaled descriptor system, with E = I if it is proper. The rank of its E is `degree`.
    """

    def __init__(self, given: SystemPencil, discrete: bool, outcome: _minimal.Outcome | None) -> None:
        self.given, self.discrete, self.outcome = outcome.problem.as_read if outcome else given, discrete, outcome
        self.explicit = explicit_form(outcome.well_scaled_pencil if outcome else evened(given, discrete), discrete)
        self.is_proper = self.explicit.is_proper
        if self.is_proper:
            self.explicit.warn_unless_it_holds()
            self.explicit = ExplicitForm(graded(evened(self.explicit.standard, discrete), discrete), discrete)
        self.pencil = self.explicit.pencil
        self.degree = self.pencil.order - (outcome.infinite_poles if outcome and not self.is_proper else 0)

    @classmethod
    def of(cls, given: SystemPencil, discrete: bool, warns: bool = True, tol: float | None = None) -> Parts:
        return cls(given, discrete, _minimal.minimal_descriptor(given, tol=tol, discrete=discrete, warns=warns))

    def transposed(self) -> Parts:
        return Parts.of(self.given.transposed(), self.discrete, warns=False)

    @cached_property
    def schur(self) -> SchurForm:
        """That of the explicit A."""
        return SchurForm.of(self.explicit.strictly_proper[0])

    def in_schur_form(self, schur: SchurForm) -> tuple[Array, Array, Array, Array]:
        """A, B, C and D of the proper part."""
        _, B, C = self.explicit.strictly_proper
        return schur.T, matmul(adjoint(schur.Z), B), matmul(C, schur.Z), self.explicit.polynomial[0]

    @cached_property
    def is_clearly_stable(self) -> bool:
        """Whether the finite poles are so far inside the stability region that they need no closer look."""
        values = self.schur.values
        fastest = np.abs(values).max(initial=self.discrete)
        if self.pencil.order < self.given.order:
            fastest = max(fastest, self.outcome.frequency if self.outcome else 0)
        return bool((growth(values, self.discrete) < -CLEARLY_STABLE * fastest).all())

    @cached_property
    def poles(self) -> Array:
        """The finite poles, in the order of `schur`. Those that could be on the stability boundary are on it."""
        poles = self.schur.values if self.is_clearly_stable else self._placed_poles()
        if not self.discrete:
            warn_of_scattered_integrators(self.given, poles)
        return poles

    def _placed_poles(self) -> Array:
        poles, discrete = self.schur.values, self.discrete
        # Only the caller's own entries tell an integrator from a slow pole: the reduction has rounded them.
        for others in (self.explicit.poles, poles_as_read(explicit_form(self.given, discrete))):
            poles = self._moved_to_boundary(poles, others)
        reach = WIDEST_SCATTER * np.abs(poles - discrete)
        near = np.flatnonzero(np.abs(growth(poles, discrete)) < reach)
        crowded = np.count_nonzero(np.abs(poles[near, None] - poles[near]) < reach[near], axis=0) > 1
        doubtful = np.append(poles[near[crowded]], _scattered_around_one(poles) if discrete else [])
        if growth(doubtful, discrete).any():
            multiple = structure_of(self.given, discrete=discrete).finite_poles
            on_it = np.abs(growth(multiple, discrete)) <= NEARLY_SINGULAR * np.abs(multiple - discrete)
            poles = self._moved_to_boundary(poles, np.where(on_it, nearest_on_boundary(multiple, discrete), multiple))
        return poles

    def _moved_to_boundary(self, poles: Array, others: Array) -> Array:
        """The poles, with their partners in their place where those are on the boundary."""
        if len(others) < len(poles):
            return poles
        found = others[partners(self.schur.values, others)]
        return np.where(growth(found, self.discrete) == 0, found, poles)

    @property
    def is_stable(self) -> bool:
        return self.is_proper and bool((growth(self.poles, self.discrete) < 0).all())

    def warn_unless_same(
        self, found: Response, what: str, roots: Sequence[complex] | Array = (), mixing: Array | None = None
    ) -> None:
        """The check on the way out, near the poles and these further `roots`. `what` names the result in the warning.

        With `mixing`, those mixtures of the outputs are compared.
        """
        given, W = self.given, np.eye(self.pencil.shape[0]) if mixing is None else mixing
        L0, L1 = (np.vstack([L[: given.order], matmul(W, L[given.order :])]) for L in (given.L0, given.L1))
        mixed, roots = SystemPencil(L0, L1, given.order), np.append(self.poles, roots)
        if not same_response(mixed, lambda s: W @ found(s), roots, discrete=self.discrete):
            warn(f"{what} has lost digits of the response, which is far smaller than its terms or very sensitive")


def _scattered_around_one(poles: Array) -> Array:
    """Those that could be integrators of a discrete system, where no pole has digits beyond those of the 1."""
    slowest = poles[np.argsort(np.abs(poles - 1))]
    ring = slowest[: max(ring_sizes((slowest - 1).tolist()), default=0)]
    return ring if len(ring) > 1 else ring[np.abs(ring - 1) < ROUNDOFF]
