"""A model made ready for reduction."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._linalg.dense import Array, norm
from .._linalg.errors import SingularPencilError
from .._linalg.thresholds import CONVERSION_CHANGE, LARGE_ORDER, RESPONSE_CHANGE, ROUNDOFF, SIGNIFICANT
from .._pencil.algebraic import with_constant_signals
from .._pencil.compare import Reference, points_at_corners
from .._pencil.evaluate import evaluate
from .._pencil.pattern import polynomial_of, triangular_order, without_unconnected
from .._pencil.pencil import SystemPencil
from .._pencil.points import Point
from .._pencil.regular import is_regular, require_regular
from .._pencil.roundoff import as_read, has_entries_below
from .._pencil.scaling import Scaling, balance
from .._pencil.separate import Separation, separate
from .._pencil.symmetric import is_symmetric
from .._pencil.transform import Transform
from .request import Allowance, Request


class Problem:
    """The model `as_read`, `trimmed` of the states that its zeros hide, and `scaled`: every attempt's `reference`."""

    def __init__(self, request: Request, tol: float | None) -> None:
        self.request, self.tol = request, tol
        self.as_read = as_read(request.pencil, request.discrete, tol)
        self.trimmed = self.connected(Transform(self.as_read))
        pencil = self.trimmed.pencil
        self.is_symmetric = pencil.order >= LARGE_ORDER and request.method == "auto" and is_symmetric(pencil)
        # Scale frequency by the fastest dynamics, or by their mean when the deflation combines inputs.
        at_top = request.descriptor and pencil.is_descriptor
        self.scaling = balance(pencil, at_top, discrete=request.discrete, fit=not self.is_symmetric)
        self.scaled = self.trimmed.scaled(self.scaling)
        if not (pencil.is_standard or self._is_plainly_regular):
            require_regular(request.pencil, "sys")
        for block in () if self.as_read.is_standard else self.trimmed.removed:
            require_regular(SystemPencil(block.X0, block.X1, len(block.X0)), "sys")
        self.allowance = Allowance(pencil.order, tol)
        self.reference = Reference(self.scaling, tol, crosstalk=0.0 if pencil.is_standard else CONVERSION_CHANGE)

    def connected(self, r: Transform) -> Transform:
        """A form of the model without the states that its zeros hide. Each form can have new zeros."""
        return without_unconnected(r, self.request.sides) if self.request.finite else r

    @cached_property
    def descriptor(self) -> Transform:
        """The scaled model with constant B, C and D."""
        return with_constant_signals(self.scaled)

    @cached_property
    def parts(self) -> Separation | None:
        """The separation of that; None if there is nothing to separate, or if the digits do not tell how."""
        return self._separation if self.request.descriptor or self.scaled.pencil.is_descriptor else None

    @cached_property
    def corners(self) -> list[Point]:
        """The `points_at_corners` of an improper model. A large one is not separated for these alone."""
        pencil = self.scaled.pencil
        if pencil.is_dense or self.request.discrete:
            return []
        if self._triangular:
            return points_at_corners(self.scaling, polynomial_of(pencil, *self._triangular), RESPONSE_CHANGE)
        parts = self._separation if pencil.order < LARGE_ORDER else self.parts
        return points_at_corners(self.scaling, parts.polynomial, RESPONSE_CHANGE) if parts else []

    @cached_property
    def _separation(self) -> Separation | None:
        try:
            parts = None if self.scaled.pencil.is_standard else separate(self.descriptor.pencil, self.tol)
            return parts if parts and parts.is_usable else None
        except (SingularPencilError, np.linalg.LinAlgError):
            return None

    @cached_property
    def _triangular(self) -> tuple[Array, Array] | None:
        return triangular_order(self.scaled.pencil)

    @property
    def may_have_finite_modes(self) -> bool:
        return not self._triangular

    @cached_property
    def is_proper(self) -> bool:
        """Whether the separation finds it so. A polynomial's own coefficients tell, so it is not asked."""
        return self.may_have_finite_modes and self.parts is not None and len(self.parts.polynomial) == 1

    @cached_property
    def may_have_absolute_errors(self) -> bool:
        """Whether some entries are no larger than their errors could be, which the fitted scaling takes for data.

        Those that a mere balancing lifts owe their size to the units.
        """
        return self.has_weak_dynamics or (
            has_entries_below(self.trimmed.pencil, max(ROUNDOFF, self.tol or 0))
            and has_entries_below(self.own_scaling.pencil, self.allowance.relative)
        )

    @cached_property
    def own_scaling(self) -> Scaling:
        """One that keeps the caller's units, unless their norms are out of balance."""
        pencil, discrete = self.trimmed.pencil, self.request.discrete
        return balance(pencil, discrete=discrete, fit=False, with_feedthrough=self.has_weak_dynamics)

    @cached_property
    def has_weak_dynamics(self) -> bool:
        """Whether, with a tol, the finite modes are weak beside the feedthrough, as in (s + 1.001) / (s + 1).

        They are then what is left of a difference, and have the error of its terms. That has no bearing on whether
        they are controllable alone, or observable alone.
        """
        is_asked = self.tol and len(self.request.sides) > 1 and self.may_have_finite_modes
        if not (is_asked and (self.scaled.pencil.is_standard or self.parts)):
            return False
        modes, D = self.modes_and_feedthrough()
        weak = norm(D) / SIGNIFICANT
        return norm(modes.B0) * norm(modes.C0) < weak and norm(self.static_gain(modes)) < weak

    def modes_and_feedthrough(self) -> tuple[SystemPencil, Array]:
        """The strictly proper part and the constant term, of a scaled model that is standard or has `parts`."""
        pencil, parts = self.scaled.pencil, self.parts
        A, B, C, D = (*(M[0] for M in parts.finite), parts.polynomial[0]) if parts else pencil.descriptor()[:4]
        return SystemPencil.from_descriptor(A, B, C, 0 * D), D

    def static_gain(self, scaled: SystemPencil) -> Array:
        """NaN if it has an integrator."""
        return evaluate(scaled, [self.request.discrete / self.scaled.frequency])[0]

    @property
    def _is_plainly_regular(self) -> bool:
        """A large dense model is separated in any case, which shows it."""
        pencil = self.scaled.pencil
        separated = (
            self.request.descriptor
            and pencil.order >= LARGE_ORDER
            and pencil.is_dense
            and not self.is_symmetric
            and self.parts
        )
        return bool(separated or is_regular(pencil))
