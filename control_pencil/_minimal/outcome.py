"""What a reduction returns, in the caller's units. Whatever is costly is worked out when it is asked for."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._linalg.dense import Array, norm
from .._linalg.thresholds import rank_tolerance
from .._pencil.infinity import eigenvalues
from .._pencil.pencil import SystemPencil
from .._pencil.scaling import balance
from .algebraic import with_signals_unmixed
from .attempt import Request
from .driver import best_run, climb
from .progress import Progress, Removal


class Outcome:
    """The result of a request, with the evidence for it.

    `pencil` realizes W_left R(s) W_right, and is the very pencil that was given if nothing was removed. `scaled` is the
    result as the decisions saw it: it realizes scaled_W_left R(frequency s) scaled_W_right, and `noise` is the absolute
    error in its entries. `doubt` is the distance of a kept mode that was too close to call, or None. If dust
    was set to zero first, `swept` is the model without it.
    """

    def __init__(self, request: Request, tol: float | None) -> None:
        self._run, self.doubt = best_run(request, tol)
        self._request, self._callers_tol = request.quietly(), tol or 0.0
        run, verifier = self._run, self._run.passes.verifier
        self.scaled, self.frequency = run.progress.pencil, run.scaling.frequency
        self.infinite_poles, self.swept = run.infinite_poles, run.swept
        self.tol = max(verifier.tol, self._callers_tol)
        self.backward_error = run.backward_error
        self.noise, self.rank_tol = verifier.noise(run.progress), run.passes.rank_tol(run.progress)
        untouched = run.order == request.pencil.order and request.pencil.is_descriptor
        self._unscaled = untouched or run.progress.pencil is run.scaling.pencil
        if self._unscaled:
            self.pencil, self.backward_error = run.trimmed.pencil if run.trimmed.removals else request.pencil, 0.0
        else:
            self._unscaling = self._unscaling_of(run.progress)
            self.pencil = self._in_callers_units(self.scaled, *self._unscaling)
        if self.swept and self.pencil is not request.pencil:
            given, clean = (np.array([pencil.L0, pencil.L1]) for pencil in (request.pencil, self.swept))
            self.backward_error += norm(given - clean) / norm(given)

    def _in_callers_units(self, pencil: SystemPencil, rows: Array, columns: Array) -> SystemPencil:
        L1 = pencil.L1 if pencil.is_standard else pencil.L1 * (rows / self.frequency)[:, None] * columns
        return pencil.of_same_kind(pencil.L0 * (rows[:, None] * columns), L1, pencil.order)

    @cached_property
    def _signal_factors(self) -> tuple[Array, Array]:
        scaling = self._run.scaling
        return scaling.rows[scaling.pencil.order :], scaling.columns[scaling.pencil.order :]

    def _unscaling_of(self, progress: Progress) -> tuple[Array, Array]:
        """Factors for the rows and columns of the result. Signals that were mixed keep their scaling, inside W."""
        (outputs, inputs), d = self._signal_factors, progress.pencil.order
        return (
            np.concatenate([np.full(d, self.frequency), 1 / outputs if progress.W_left is None else outputs**0]),
            np.concatenate([np.ones(d), 1 / inputs if progress.W_right is None else inputs**0]),
        )

    @property
    def scaled_W_left(self) -> Array:
        W, outputs = self._run.progress.W_left, self._signal_factors[0]
        return np.diag(outputs) if W is None else W * outputs

    @property
    def scaled_W_right(self) -> Array:
        W, inputs = self._run.progress.W_right, self._signal_factors[1]
        return np.diag(inputs) if W is None else inputs[:, None] * W

    @property
    def W_left(self) -> Array:
        return np.eye(self.pencil.shape[0]) if self._run.progress.W_left is None else self.scaled_W_left

    @property
    def W_right(self) -> Array:
        return np.eye(self.pencil.shape[1]) if self._run.progress.W_right is None else self.scaled_W_right

    @property
    def unmixed_pencil(self) -> SystemPencil:
        """The result with W_left and W_right divided out, so that it realizes R(s) itself."""
        if self._run.progress.W_left is None and self._run.progress.W_right is None:
            return self.pencil
        unmixed = with_signals_unmixed(self._run.progress)
        return self._in_callers_units(unmixed.pencil, *self._unscaling_of(unmixed))

    def kept_names(self, names: list[str] | None) -> list[str] | None:
        """The names of the result's states, if those are some of the given ones."""
        if names is None or not self._unscaled:
            return None
        positions = self._run.trimmed.times_right(np.arange(len(names) + self.pencil.shape[1])[None])[0]
        return [names[k] for k in positions[: self.pencil.order]]

    @cached_property
    def left(self) -> Array:
        """With `right`, pencil = left L(s) right, unless a pencil with s in B, C or D was made a descriptor system."""
        run = self._run
        M = run.trimmed.times_left(np.eye(len(self._request.pencil.L0)))
        if self._unscaled:
            return M
        M = M if run.scaling.equations is None else M[run.scaling.equations]
        return self._unscaling[0][:, None] * run.progress.times_left(run.scaling.rows[:, None] * M)

    @cached_property
    def right(self) -> Array:
        run = self._run
        M = run.trimmed.times_right(np.eye(self._request.pencil.L0.shape[1]))
        return M if self._unscaled else run.progress.times_right(M * run.scaling.columns) * self._unscaling[1]

    @cached_property
    def _removed(self) -> list[tuple[bool, Array, Array]]:
        """For each removal, the uncontrollable ones first: its side, its eigenvalues and their distances."""
        found = []
        for removals, unit in ((self._run.trimmed.removals, 1.0), (self._run.progress.removals, self.frequency)):
            for removal in removals:
                values = self._eigenvalues(removal)
                distances = np.zeros(len(values)) if removal.distances is None else removal.distances
                # A staircase knows no distances of single modes, only what all of them together cost.
                distances = np.nan_to_num(distances, nan=removal.discarded / self._run.passes.verifier.size)
                found.append((removal.dual, _times(values, unit), distances))
        return sorted(found, key=lambda entry: entry[0])

    def _eigenvalues(self, removal: Removal) -> Array:
        if removal.eigenvalues is not None and not np.isnan(removal.eigenvalues).any():
            return removal.eigenvalues
        X = SystemPencil(*removal.removed, len(removal.removed[0]))
        if removal.distances is not None:
            return eigenvalues(X.L0, X.L1, self._run.passes.rank_tol(self._run.progress))
        scaling = balance(X)
        return _times(eigenvalues(scaling.pencil.L0, scaling.pencil.L1, rank_tolerance(X.order)), scaling.frequency)

    @property
    def uncontrollable(self) -> Array:
        return np.concatenate([np.zeros(0, complex), *(values for dual, values, _ in self._removed if not dual)])

    @property
    def unobservable(self) -> Array:
        return np.concatenate([np.zeros(0, complex), *(values for dual, values, _ in self._removed if dual)])

    @property
    def removed_distances(self) -> Array:
        return np.concatenate([np.zeros(0), *(distances for *_, distances in self._removed)])

    @cached_property
    def _kept(self) -> tuple[Array, Array]:
        modes = self._run.passes.survey(self._run.progress)
        if modes is None:
            return np.zeros(0, complex), np.zeros(0)
        finite = np.isfinite(modes.eigenvalues)
        return modes.eigenvalues[finite] * self.frequency, np.minimum(modes.distances[finite], 1)

    @property
    def kept(self) -> Array:
        """The finite eigenvalues that stay."""
        return self._kept[0]

    @property
    def kept_distances(self) -> Array:
        return self._kept[1]

    @cached_property
    def margin(self) -> float:
        """The least tolerance on the ladder that gives fewer states: 1 if none does, inf if there are none."""
        if not self._run.order:
            return np.inf
        return next((rung for rung, run in climb(self._request, 1.0) if run.order < self._run.order), 1.0)


def _times(values: Array, unit: float) -> Array:
    """The product, with inf staying inf."""
    finite = np.isfinite(values)
    return np.where(finite, np.where(finite, values, 0) * unit, np.inf).astype(complex)
