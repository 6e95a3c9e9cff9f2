"""Gauss-Newton steps on a subspace that should be uncontrollable."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from .dense import Array, adjoint, matmul, norm, succeeded
from .reflection import Reflection
from .schur import Schur
from .thresholds import TRANSFORMATION_NOISE

# Steps converge quadratically when they converge at all.
_STEPS = 8
# They do not from rows whose residual is above this share of the data, nor joint ones from above its square.
_FARTHEST = 1e-2
# Solving for several rows at once costs the cube of their number; these bound the operations and the unknowns.
_JOINT_WORK, _JOINT_UNKNOWNS = 1e9, 3000


def refined(F: Array, B: Array, rows: Array, goal: float, chains: bool = False) -> tuple[Array, float]:
    """Rows near the given ones that are more nearly invariant under F and orthogonal to B, and their residual.

    The residual is the norm of the least change of [F B] that makes them exactly so. Steps end when it reaches `goal`
    or stalls. The rows of Jordan `chains` depend on each other, so they then get dearer steps, which move them jointly.
    """
    best, jointly, size = _Split(F, B, rows), False, float(np.hypot(norm(F), norm(B)))
    for _ in range(_STEPS):
        if not goal < best.residual <= _FARTHEST * size or len(rows) == len(F):
            break
        trial = _Split(F, B, best.stepped(jointly))
        stalled = not trial.residual < best.residual / 2
        best = trial if trial.residual < best.residual else best
        worthwhile = chains and len(rows) > 1 and TRANSFORMATION_NOISE < best.residual / size <= _FARTHEST**2
        if stalled and (jointly or not worthwhile):
            break
        jointly |= stalled
    return best.rows, best.residual


class _Split:
    """F and B in coordinates that put the rows first."""

    def __init__(self, F: Array, B: Array, rows: Array) -> None:
        self.rows, r = rows, len(rows)
        self._Q = Reflection(adjoint(rows))
        self._F, self._B = self._Q.columns(self._Q.rows(F)), self._Q.rows(B)
        self.residual = float(np.hypot(norm(self._F[:r, r:]), norm(self._B[:r])))

    def stepped(self, jointly: bool) -> Array:
        """The rows [I P] for which P F22 - F11 P = -F12 and P B2 = -B1 hold in least squares."""
        r, F, B = len(self.rows), self._F, self._B
        hidden, kept = Schur(F[:r, :r]), Schur(F[r:, r:].T)
        coupling = kept.into(hidden.into(F[:r, r:]).T).T
        inputs = kept.into(B[r:], dual=True).T
        k, m = len(kept.T), B.shape[1]
        together = min(r, int(np.cbrt(_JOINT_WORK / (k * max(m, 1) ** 2 * r))), _JOINT_UNKNOWNS // k) if jointly else 1
        P = _least_squares(hidden.T, kept.T, inputs, -coupling, -hidden.into(B[:r]), max(together, 1))
        P = hidden.back(kept.back(P.T).T)
        P = np.nan_to_num(P if np.iscomplexobj(F) or np.iscomplexobj(B) else P.real, posinf=0, neginf=0)
        return adjoint(self._Q.times(adjoint(np.hstack([np.eye(r), P]))))


def _least_squares(S: Array, T: Array, G: Array, first: Array, second: Array, together: int) -> Array:
    """The rows p_i for which T p_i - sum_j S_ij p_j = first_i and G p_i = second_i, with S and T upper triangular.

    The rows are found from the last up, `together` at a time; each batch is an exact least-squares solution.
    """
    P = np.zeros(first.shape, complex)
    with np.errstate(all="ignore"):
        for end in range(len(S), 0, -together):
            batch = slice(max(end - together, 0), end)
            known = first[batch] + matmul(S[batch, end:], P[end:])
            P[batch] = _batch(S[batch, batch], T, G, known, second[batch])
    return P


def _batch(S: Array, T: Array, G: Array, first: Array, second: Array) -> Array:
    """QR on the block triangular system. Equations left over from one unknown are carried on to the next."""
    (count, k), m = first.shape, len(G)
    carried = np.zeros((m, count * k + 1), complex)  # the last column is the right-hand side
    stages = []
    for i in range(count):
        carried[i * m :, :k], carried[i * m :, -1] = G, second[i]
        shifted = np.array(T, order="F")
        shifted.flat[:: k + 1] -= S[i, i]
        R, *Q, info = lapack.ztpqrt(0, min(k, 16), shifted, carried[:, :k], overwrite_a=1)
        succeeded(info, "tpqrt")
        later, c = carried[:, k:], len(carried)
        stages.append((R, Q, later))
        # The last columns of Q combine the equations so that this unknown drops out.
        own, others = map(adjoint, lapack.ztpmqrt(0, *Q, np.zeros((k, c)), np.eye(c))[:2])
        carried = matmul(np.vstack([others, np.zeros((m, c))]), later)
        carried[:c, :-1] -= (S[i, i + 1 :, None] * own[:, None]).reshape(c, -1)
        carried[:c, -1:] += matmul(own, first[i, :, None])
    P = np.zeros((count, k), complex)
    for i, (R, Q, later) in reversed(list(enumerate(stages))):
        own = first[i, :, None] + matmul(P[i + 1 :].T, S[i, i + 1 :, None])
        others = matmul(later, np.append(-P[i + 1 :], 1)[:, None])
        unknown, singular = lapack.ztrtrs(R, lapack.ztpmqrt(0, *Q, own, others, trans="C")[0])
        P[i] = 0 if singular else unknown[:, 0]
    return P
