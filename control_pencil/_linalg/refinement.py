"""Gauss-Newton steps on a subspace that should be uncontrollable."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from .dense import LU, Array, adjoint, matmul, norm, succeeded
from .reflection import Reflection
from .schur import Schur
from .thresholds import TRANSFORMATION_NOISE

# Steps converge quadratically when they converge at all.
_STEPS = 8
# They do not from rows whose residual is above this share of the data.
_FARTHEST = 1e-1
# Moving all rows jointly takes one unknown for each row and input. At most this many for each state keep its cost
# cubic in the order. A smaller model is cheap anyway, and counts as having this many states.
_JOINT_UNKNOWNS, _JOINT_STATES = 3, 64


def refined(F: Array, B: Array, rows: Array, goal: float) -> tuple[Array, float]:
    """Rows near the given ones that are more nearly invariant under F and orthogonal to B, and their residual.

    The residual is the norm of the least change of [F B] that makes them exactly so. Steps end when it reaches `goal`
    or stalls.
    """
    best, size = _Split(F, B, rows), float(np.hypot(norm(F), norm(B)))
    for _ in range(_STEPS):
        if not goal < best.residual <= _FARTHEST * size or len(rows) == len(F):
            break
        trial = _Split(F, B, best.stepped())
        stalled = not trial.residual < best.residual / 2
        best = trial if trial.residual < best.residual else best
        if stalled:
            break
    return best.rows, best.residual


class _Split:
    """F and B in coordinates that put the rows first."""

    def __init__(self, F: Array, B: Array, rows: Array) -> None:
        self.rows, r = rows, len(rows)
        self._Q = Reflection(adjoint(rows))
        self._F, self._B = self._Q.columns(self._Q.rows(F)), self._Q.rows(B)
        self.residual = float(np.hypot(norm(self._F[:r, r:]), norm(self._B[:r])))

    def stepped(self) -> Array:
        """The rows [I P] for which P F22 - F11 P = -F12 and P B2 = -B1 hold in least squares."""
        r, F, B = len(self.rows), self._F, self._B
        hidden, kept = Schur(F[:r, :r]), Schur(F[r:, r:].T)
        equations = hidden.T, kept.T, kept.into(B[r:], dual=True).T
        known = -np.hstack([kept.into(hidden.into(F[:r, r:]).T).T, hidden.into(B[:r])])
        with np.errstate(all="ignore"):
            if r > 1 and 0 < r * B.shape[1] <= _JOINT_UNKNOWNS * max(len(F), _JOINT_STATES):
                known -= _out_of_reach(*equations, known)
            P = hidden.back(kept.back(_row_by_row(*equations, known).T).T)
        P = np.nan_to_num(P if np.iscomplexobj(F) or np.iscomplexobj(B) else P.real, posinf=0, neginf=0)
        return adjoint(self._Q.times(adjoint(np.hstack([np.eye(r), P]))))


def _row_by_row(S: Array, T: Array, G: Array, known: Array) -> Array:
    """The rows p_i for which [T p_i - sum_j S_ij p_j; G p_i] = known_i, with S and T upper triangular.

    Each is a least-squares solution, from the last up. Together they are one only if the equations can all be met.
    """
    k = len(T)
    P = np.zeros((len(S), k), complex)
    for i in reversed(range(len(S))):
        R, Q = _shifted_qr(T, S[i, i], G)
        first = known[i, :k, None] + matmul(P[i + 1 :].T, S[i, i + 1 :, None])
        unknown, singular = lapack.ztrtrs(R, lapack.ztpmqrt(0, *Q, first, known[i, k:, None], trans="C")[0])
        P[i] = 0 if singular else unknown[:, 0]
    return P


def _out_of_reach(S: Array, T: Array, G: Array, known: Array) -> Array:
    """The least change of `known` after which those equations can all be met.

    The left eigenvectors Y of S uncouple them: row i of Y known must be orthogonal to the left null space N_i of
    [T - lambda_i; G]. The normal equations for that are the entrywise product of two Gram matrices.
    """
    (m, k), r = G.shape, len(S)
    values, left, _, info = lapack.zgeev(S, compute_vr=0)
    succeeded(info, "geev")
    Y, N = adjoint(left), np.empty((r, m, k + m), complex)
    for i, value in enumerate(values):
        Q = _shifted_qr(T, value, G)[1]
        N[i] = np.vstack(lapack.ztpmqrt(0, *Q, np.zeros((k, m)), np.eye(m))[:2]).T
    null_rows = N.reshape(r * m, -1)
    normal = matmul(null_rows.conj(), null_rows.T) * np.kron(matmul(Y, left), np.ones((m, m)))
    # The eigenvectors of a Jordan chain are dependent.
    normal.flat[:: r * m + 1] += TRANSFORMATION_NOISE * r * m
    multipliers = LU(normal).solve(np.einsum("iak,ik->ia", N.conj(), matmul(Y, known)).reshape(-1, 1))
    return matmul(left, np.einsum("iak,ia->ik", N, multipliers.reshape(r, m)))


def _shifted_qr(T: Array, shift: complex, G: Array) -> tuple[Array, list[Array]]:
    """R, and the reflectors of Q, of [T - shift; G]."""
    shifted = np.array(T, order="F")
    shifted.flat[:: len(T) + 1] -= shift
    R, *Q, info = lapack.ztpqrt(0, min(len(T), 16), shifted, G, overwrite_a=1)
    succeeded(info, "tpqrt")
    return R, Q
