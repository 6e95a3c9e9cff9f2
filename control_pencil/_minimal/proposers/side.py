"""How far each mode is from being uncontrollable, or for the dual from being unobservable.

A mode is proposed if changing each entry by the noise could hide it. With a left eigenvector y, a change dF moves
y B by y dF G, where G is the response of the other modes at its eigenvalue. So y B is held against the terms of
|y| |F| |G| and |y| |B|, which no scaling changes and to which a slow mode contributes only its own small entries.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ..._linalg.dense import Array, adjoint, eigenvalues_of, matmul, norm, orthonormal, squares, triangular_product
from ..._linalg.reflection import nearest_coordinates
from ..._linalg.thresholds import EPS, LARGE_ORDER, TINY, TRANSFORMATION_NOISE
from ..finite_part import FinitePart
from .clusters import Clusters
from .proposal import Hidden
from .within_cluster import complement_rows

# A mode is weakly coupled if its input is small for another reason than cancellation: this share of the terms is left.
_WEAK_COUPLING = 1e-3
# Entries of G that are held at once.
_CHUNK = 2**21


class Modes(NamedTuple):
    """Unit rows that seem hidden, each with the position of its eigenvalue or of its cluster in the spectrum."""

    rows: Array
    at: Array
    values: Array
    distances: Array


class Side:
    """The controllability half of the question; for the dual, that of the transposed triple."""

    def __init__(self, spectrum: Clusters, part: FinitePart, dual: bool) -> None:
        self._spectrum, self._dual, self._noise = spectrum, dual, spectrum.noise
        self._F: Array = part.F.T if dual else part.F
        self._B: Array = part.C.T if dual else part.B
        self._B_terms: Array = part.C_terms.T if dual else part.B_terms
        self._X, self._Y = (spectrum.Y.T, spectrum.X.T) if dual else (spectrum.X, spectrum.Y)
        norms = spectrum.left_norms, spectrum.right_norms
        self._norms, self._partner_norms = norms[::-1] if dual else norms
        self._is_modal = self._noise.absolute > 0 and np.count_nonzero(part.F) <= len(part.F)
        self._modal_B = matmul(self._Y, spectrum.schur.into(self._B, dual=dual))

    def simple_modes(self, positions: Array, reach: float) -> tuple[Array, Array, Array]:
        """The distances of these simple modes, unit left vectors of those within the noise, and the weak ones in reach.

        Two cheap bounds settle nearly all modes, and spare the products that G would cost.
        """
        spectrum, noise, n = self._spectrum, self._noise, len(self._F)
        inputs = np.abs(self._modal_B).max(axis=1)
        G_bound = (inputs * self._partner_norms / spectrum.gaps[positions]).sum(axis=1)
        blur = noise.absolute + TRANSFORMATION_NOISE * n**0.5 * spectrum.largest_entry
        seen = inputs[positions] / self._norms[positions] - blur * G_bound - noise.absolute
        distances = seen / (spectrum.largest_entry * G_bound + self._B_terms.max() ** 0.5 + TINY)
        near = (distances <= reach).nonzero()[0]
        if not near.size:
            return distances, np.zeros((0, n), complex), near

        rows = spectrum.vectors(positions[near], self._dual) / self._norms[positions[near], None]
        left_over = self._left_over(rows)
        found = left_over.copy()
        unsure = found > noise.relative
        if n >= LARGE_ORDER and self._B.shape[1] > 1:
            # Each input costs as much as the next. Where little cancels, the strongest mostly shows that a mode stays.
            likely = left_over > _WEAK_COUPLING
            at = positions[near[likely]]
            found[likely] = self._distances(rows[likely], at, np.abs(self._modal_B[at]).argmax(axis=1)[:, None])
            unsure &= ~likely | (found <= reach)
        found[unsure] = self._distances(rows[unsure], positions[near[unsure]])
        distances[near] = found
        return (
            distances,
            rows[found <= noise.relative],
            positions[near][(left_over > _WEAK_COUPLING) & (found <= reach)],
        )

    def _distances(self, rows: Array, at: Array, inputs: Array | None = None) -> Array:
        """Those of simple modes from being hidden from all inputs, or each from its own row of `inputs`."""
        if not len(rows):
            return np.zeros(0)
        values = self._spectrum.values[at]
        residual = matmul(rows, self._F) - values[:, None] * rows
        seen, terms, blur, _ = self._sensitivities(rows, residual, at, values, inputs)
        return (np.maximum(np.abs(seen) - blur, 0) / (terms + TINY)).max(axis=1)

    def angles(self, first: Array, second: Array) -> Array:
        """The sines between the inputs of these pairs of modes. Modes that meet hide one another only if that is 0."""
        a, b = (B / (squares(B).sum(axis=1, keepdims=True) ** 0.5 + TINY) for B in self._modal_B[[first, second], :])
        return squares(a - b * (a * b.conj()).sum(axis=1, keepdims=True)).sum(axis=1) ** 0.5

    def offer(self, parts: list[Modes], part: FinitePart) -> Hidden:
        """These modes as rows of the pencil. For a real model those are real, and span the conjugates too."""
        spectrum = self._spectrum
        modes = parts[0] if len(parts) == 1 else Modes(*map(np.concatenate, zip(*parts, strict=True)))
        rows, at, values, distances = modes
        left_over = self._left_over(rows)
        # The step is least in norm, so a vector that is good in norm would only lose its small entries by it.
        worthwhile = np.abs(matmul(rows, self._B)).max(axis=1) > 2 * TRANSFORMATION_NOISE
        if (rough := (worthwhile & ((left_over <= _WEAK_COUPLING) | self._is_modal)).nonzero()[0]).size:
            rows = rows.astype(complex)
            rows[rough] += self._corrections(Modes(*(column[rough] for column in modes)))
        owners = spectrum.labels[at]
        if spectrum.schur.is_real:
            paired = (owners != spectrum.labels[spectrum.schur.partner[at]]).nonzero()[0]
            rows, values = np.concatenate([rows.real, rows.imag[paired]]), np.append(values, values[paired].conj())
            owners, distances = np.append(owners, owners[paired]), np.append(distances, distances[paired])
        return Hidden(self._dual, part.lifted(rows, self._dual), owners, part.eigenvalues(values), distances)

    def _corrections(self, modes: Modes) -> Array:
        """One Gauss-Newton step on each left eigenvector y, made of matrix products only.

        A residual z in y F = lambda y moves y B by z G, so the least pair of residuals has a closed form. A step of
        the size of rounding needs few digits, and single precision halves its cost.
        """
        m, lower = self._B.shape[1], self._dual
        seen = matmul(modes.rows, self._B)
        steps: Array = np.empty(modes.rows.shape, np.complex64)
        X, Y = self._spectrum.in_single_precision
        X, Y = (Y.T, X.T) if self._dual else (X, Y)
        with np.errstate(all="ignore"):
            for chunk, apart, modal in self._other_modes(modes.at, modes.values, dtype=X.dtype):
                G = triangular_product(X, modal, lower=lower)
                G = G.reshape(len(X), -1, m).transpose(1, 0, 2).astype(complex, order="C")
                gram = G.conj().transpose(0, 2, 1) @ G
                gram += np.eye(m) * (1 + TRANSFORMATION_NOISE * np.einsum("ijj->i", gram))[:, None, None]
                z = -(G @ np.linalg.solve(gram, seen[chunk, :, None].conj() / EPS))[:, :, 0].conj()
                steps[chunk] = triangular_product(X.T, z.T.astype(X.dtype), lower=not lower).T / apart
            steps = triangular_product(Y.T, steps.T, lower=not lower)
            steps = self._spectrum.schur.back(steps, dual=not self._dual).T
        return EPS * np.where(np.isfinite(steps).all(axis=1, keepdims=True), steps, 0)

    def _other_modes(
        self, at: Array, centres: Array, inputs: Array | None = None, dtype: DTypeLike = complex
    ) -> Iterator[tuple[slice, Array, Array]]:
        """For a chunk of these modes at a time: how far all others are, and their G side by side, in modal terms."""
        spectrum, n = self._spectrum, len(self._F)
        step = max(_CHUNK // (n * (self._B if inputs is None else inputs).shape[1]), 1)
        for start in range(0, len(at), step):
            chunk = slice(start, start + step)
            apart = spectrum.values - centres[chunk, None]
            apart[np.isinf(spectrum.gaps[at[chunk]]) | (apart == 0)] = np.inf
            B = self._modal_B[:, None, :] if inputs is None else self._modal_B[:, inputs[chunk]]
            modal = np.multiply(B.astype(dtype), (1 / apart.T[:, :, None]).astype(dtype), order="C")
            yield chunk, apart, modal.reshape(n, -1)

    def _left_over(self, rows: Array) -> Array:
        """For each row, the share of the terms of y B that does not cancel."""
        return (np.abs(matmul(rows, self._B)) / (np.sqrt(matmul(squares(rows), self._B_terms)) + TINY)).max(axis=1)

    def is_weak(self, rows: Array) -> bool:
        return bool(self._left_over(rows).max() > _WEAK_COUPLING)

    def _sensitivities(
        self, rows: Array, residual: Array, at: Array, centres: Array, inputs: Array | None = None
    ) -> tuple[Array, ...]:
        """For each row: y B corrected for the error in y, the size of its terms, its absolute noise, the correction."""
        spectrum, weights = self._spectrum, matmul(squares(rows), self._squared_F)
        seen, terms = matmul(rows, self._B), matmul(squares(rows), self._B_terms)
        if inputs is not None:
            seen, terms = (np.take_along_axis(M, inputs, 1) for M in (seen, terms))
        m = seen.shape[1]
        correction, G_norms = np.zeros(terms.shape, complex), np.zeros(terms.shape)
        _, first, which = np.unique(at, return_index=True, return_inverse=True)
        for chunk, apart, modal in self._other_modes(at[first], centres[first], inputs):
            G = spectrum.schur.back(triangular_product(self._X, modal, lower=self._dual), dual=self._dual)
            for k in range(len(apart)):
                mine, own = which == chunk.start + k, G[:, k * m : (k + 1) * m]
                terms[mine] += matmul(weights[mine], squares(own))
                correction[mine], G_norms[mine] = matmul(residual[mine], own), squares(own).sum(axis=0) ** 0.5
        # The correction has errors of second order, which count where zeros of y and G leave no term of the first.
        second_order = TRANSFORMATION_NOISE * np.abs(residual).max(axis=1, keepdims=True) * G_norms
        return (
            seen - correction,
            np.sqrt(terms),
            self._noise.absolute * (G_norms + 1) + second_order,
            np.abs(correction),
        )

    @property
    def _squared_F(self) -> Array:
        return self._spectrum.squared_F.T if self._dual else self._spectrum.squared_F

    def cluster_basis(self, cluster: Array, uncontrollable: Array | None) -> Array:
        """Orthonormal rows for a cluster, real if they can be, less what the first pass is going to remove."""
        spectrum = self._spectrum
        if len(cluster) == len(self._F):
            basis = np.eye(len(cluster))
        else:
            basis = nearest_coordinates(spectrum.vectors(cluster, self._dual).T)
            if spectrum.schur.is_real and spectrum.labels[spectrum.schur.partner[cluster[0]]] == cluster[0]:
                basis = basis.real
        if uncontrollable is not None:
            basis = matmul(basis, adjoint(complement_rows(adjoint(matmul(uncontrollable, basis)))))
        return orthonormal(basis).T

    def cluster_pairs(self, clusters: list[Array], bases: list[Array]) -> list[tuple[Array, Array]]:
        """Each cluster's own F, less its mean eigenvalue, and its own B; both in units of their noise."""
        if not clusters:
            return []
        spectrum, noise, sizes = self._spectrum, self._noise, [len(basis) for basis in bases]
        spans = [slice(end - size, end) for end, size in zip(np.cumsum(sizes), sizes, strict=True)]
        rows = np.vstack(bases)
        residual = matmul(rows, self._F)
        weights = matmul(squares(rows), self._squared_F)
        blocks = [matmul(residual[span], adjoint(basis)) for span, basis in zip(spans, bases, strict=True)]
        for span, basis, D in zip(spans, bases, blocks, strict=True):
            residual[span] -= matmul(D, basis)
        centres = np.repeat([spectrum.values[cluster].mean() for cluster in clusters], sizes)
        seen, terms, blur, correction = self._sensitivities(
            rows, residual, np.repeat([g[0] for g in clusters], sizes), centres
        )
        B_noise = noise.relative * terms + blur + correction

        pairs = []
        for cluster, span, basis, D in zip(clusters, spans, bases, blocks, strict=True):
            k, B = len(D), seen[span] / (np.sqrt(squares(B_noise[span]).sum(axis=0)) + TINY)
            # The other modes answer a change of F as well, by as much as the cluster's projector is large.
            partners = spectrum.vectors(cluster, not self._dual)
            size = np.sqrt((matmul(weights[span], squares(partners).T)).sum() / max(k, 1))
            size *= self._norms[cluster].max()
            condition = spectrum.conditions[cluster].max()
            D_noise = noise.relative * size + (noise.absolute + norm(residual[span])) * condition + EPS * norm(D) + TINY
            D = (D - np.trace(D) / max(k, 1) * np.eye(k)) / D_noise
            pairs.append((D, B) if np.iscomplexobj(basis) or not spectrum.schur.is_real else (D.real, B.real))
        return pairs

    def cluster_modes(self, cluster: Array, rows: Array, distance: float) -> Modes:
        block, r = matmul(matmul(rows, self._F), adjoint(rows)), len(rows)
        values = eigenvalues_of(block)
        # Rounding scatters a multiple eigenvalue; these must lie no further out than the cluster's own.
        own = self._spectrum.values[cluster]
        offsets = values - own.mean()
        values = own.mean() + offsets * np.minimum(1, np.abs(own - own.mean()).max() / (np.abs(offsets) + TINY))
        return Modes(rows, np.full(r, cluster[0]), values, np.full(r, distance))
