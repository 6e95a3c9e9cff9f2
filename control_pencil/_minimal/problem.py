"""A model made ready for reduction, and the forms of it from which an attempt can start."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._linalg.dense import norm
from .._linalg.errors import SingularPencilError
from .._linalg.thresholds import (
    CONVERSION_CHANGE,
    ERROR_GROWTH,
    EVALUATION_NOISE,
    LARGE_ORDER,
    RESPONSE_CHANGE,
    ROUNDOFF,
    default_tolerance,
)
from .._pencil.algebraic import with_constant_signals
from .._pencil.compare import Reference
from .._pencil.evaluate import evaluate
from .._pencil.parts import in_two_parts, without_infinite_part
from .._pencil.pattern import may_have_finite_modes, without_unconnected
from .._pencil.pencil import SystemPencil
from .._pencil.regular import is_regular, require_regular
from .._pencil.roundoff import as_read, has_entries_below
from .._pencil.scaling import balance
from .._pencil.separate import Separation, separate
from .._pencil.symmetric import in_modal_form, is_symmetric
from .._pencil.transform import Transform
from .request import Allowance, Request


@dataclass(frozen=True, eq=False)
class Start:
    """A scaled form of the model. If it is in two parts, `r` is the finite one, and `whole` is what was parted."""

    r: Transform
    allowance: Allowance
    infinite: Transform | None = None
    whole: Transform | None = None


class Problem:
    """The model as read, without the states that its zeros hide, and scaled. Every attempt is judged against it."""

    def __init__(self, request: Request, tol: float | None) -> None:
        self.request, self.tol = request, tol
        self.as_read = as_read(request.pencil, request.discrete, tol)
        given = Transform(self.as_read)
        self.trimmed = without_unconnected(given, request.sides) if request.finite else given
        pencil = self.trimmed.pencil
        # Scale frequency by the fastest dynamics, or by their mean when the deflation combines inputs.
        self._at_top = request.descriptor and pencil.is_descriptor
        self._is_symmetric = pencil.order >= LARGE_ORDER and request.method == "auto" and is_symmetric(pencil)
        self.scaling = balance(pencil, self._at_top, discrete=request.discrete, fit=not self._is_symmetric)
        self.scaled = self.trimmed.scaled(self.scaling)
        # A dense model is separated first, which shows that it is regular.
        shown = request.descriptor and pencil.is_dense and not self._is_symmetric and self.parts
        if not pencil.is_standard and (self.trimmed.steps or not (shown or is_regular(self.scaled.pencil))):
            require_regular(request.pencil, "sys")
        self.allowance = Allowance(pencil.order, tol)
        # A strongly minimal pencil mixes its signals anyway.
        crosstalk = 0.0 if pencil.is_standard else RESPONSE_CHANGE if request.descriptor else CONVERSION_CHANGE
        self.reference = Reference(self.scaling, tol, crosstalk)

    @cached_property
    def parts(self) -> Separation | None:
        """The separation of the model; None if it has nothing to separate, or if the digits do not tell how."""
        pencil = self.scaled.pencil
        if pencil.is_standard or not (self.request.descriptor or pencil.is_descriptor):
            return None
        try:
            return separate(self._descriptor.pencil, self.tol)
        except (SingularPencilError, np.linalg.LinAlgError):
            return None

    @cached_property
    def is_proper(self) -> bool:
        """Whether the separation finds it so. A polynomial's own coefficients tell, so it is not asked."""
        return may_have_finite_modes(self.scaled.pencil) and self.parts is not None and len(self.parts.polynomial) == 1

    def starts(self) -> Iterator[Start]:
        """At most three of: a modal form, the explicit form, the scaled pencil, and the pencil in its own units."""
        if self._is_symmetric:
            with contextlib.suppress(np.linalg.LinAlgError):
                yield Start(in_modal_form(self.trimmed), replace(self.allowance, absolute=EVALUATION_NOISE))
        pencil, request = self.scaled.pencil, self.request
        # The explicit form is far cheaper to reduce. But the two parts of a sparse improper model can be far larger
        # than their sum, and a strongly minimal pencil is reached by unitary steps unless E only holds lumped masses.
        if request.descriptor and request.method == "auto":
            explicit_first = pencil.is_dense or self.is_proper or self._parts_add_up
        else:
            explicit_first = bool(np.count_nonzero(pencil.L1) <= pencil.order)
        forms = [self._explicit, self._as_scaled] if explicit_first else [self._as_scaled, self._explicit]
        yield from filter(None, (form() for form in [*forms, self._in_own_units][: 3 - self._is_symmetric]))

    @property
    def _parts_add_up(self) -> bool:
        """Whether the finite part and the polynomial keep their digits in their sum at zero frequency."""
        if not (may_have_finite_modes(self.scaled.pencil) and self.parts):
            return False
        (A, B, C), constant = (M[0] for M in self.parts.finite), self.parts.polynomial[0]
        gain = evaluate(
            SystemPencil.from_descriptor(A, B, C, constant), [self.request.discrete / self.scaled.frequency]
        )
        return not norm(constant) > ERROR_GROWTH * norm(gain)

    def _as_scaled(self) -> Start:
        return Start(self.scaled, self.allowance)

    def _in_own_units(self) -> Start | None:
        """With an absolute error in every entry, as a model has that was printed or transformed in those units."""
        scaling = balance(self.trimmed.pencil, discrete=self.request.discrete, fit=False)
        if not (self.has_tiny_entries or (scaling.columns != self.scaling.columns).any()):
            return None
        if not (scaling.pencil.is_standard or is_regular(scaling.pencil)):
            return None
        return Start(self.trimmed.scaled(scaling), replace(self.allowance, absolute=self.allowance.relative))

    @cached_property
    def has_tiny_entries(self) -> bool:
        """Whether some entries are no larger than their errors could be, which the fitted scaling takes for data."""
        return has_entries_below(self.trimmed.pencil, max(ROUNDOFF, self.tol or 0))

    @cached_property
    def _descriptor(self) -> Transform:
        return with_constant_signals(self.scaled)

    def _explicit(self) -> Start | None:
        in_two = self.request.descriptor and self.request.method == "auto"
        if not ((in_two or self.is_proper) and (parts := self.parts)):
            return None
        whole, proper = self._descriptor, len(parts.polynomial) == 1
        finite, infinite = (without_infinite_part(whole, parts), None) if proper else in_two_parts(whole, parts)
        if infinite and not whole.pencil.is_dense:
            infinite = infinite.scaled(balance(infinite.pencil))
        discrete = self.request.discrete
        # The unit circle must be where the scaling expects it.
        finite = finite.unscaled() if discrete else finite
        scaling, n = balance(finite.pencil, discrete=discrete), finite.order
        absolute = EVALUATION_NOISE
        if (errors := parts.errors) is not None:
            # Each entry keeps its relative error through a scaling. Only those that cancelled have more than is usual.
            shares = (
                np.divide(error, np.abs(M[0]), out=0 * error, where=M[0] != 0)
                for error, M in zip(errors, parts.finite, strict=True)
            )
            entries = scaling.pencil.A0, scaling.pencil.B0, scaling.pencil.C0
            usual = default_tolerance(n) / 16
            absolute = max(
                (share * np.abs(M)).max(where=share > usual, initial=0)
                for share, M in zip(shares, entries, strict=True)
            )
        allowance = replace(self.allowance, absolute=absolute)
        return Start(finite.scaled(scaling), allowance, infinite, whole)
