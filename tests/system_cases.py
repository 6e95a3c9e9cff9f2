"""Models for the tests of norms, splits and factorizations, and the measures that those share."""

import control as ct
import numpy as np
import scipy.linalg as la

import control_pencil as cp

s, z = ct.tf("s"), ct.tf("z")


def matrix(rows, dt=0):
    return ct.combine_tf([[x if isinstance(x, ct.TransferFunction) else ct.tf(x, 1, dt) for x in row] for row in rows])


def drawn(rng, shape, complex_=False):
    return rng.standard_normal(shape) + (1j * rng.standard_normal(shape) if complex_ else 0)


def dense(rng, n, p, m, dt=0, *, stable=False, feedthrough=1, complex_=False):
    A, B, C, D = (drawn(rng, shape, complex_) for shape in ((n, n), (n, m), (p, n), (p, m)))
    A /= max(n, 1) ** 0.5
    if stable:
        radius = np.abs(np.linalg.eigvals(A)).max()
        A = A * 0.8 / radius if dt else A - 1.2 * radius * np.eye(n)
    return cp.dss(A, B, C, feedthrough * D, dt=dt)


def disguised(rng, G):
    """The same transfer function, with a hidden stable mode and an algebraic variable, mixed and in odd units."""
    p, m = G.shape
    extra = cp.dss(
        np.diag([-0.7, 1]), np.outer([0, 1], np.ones(m)), np.ones((p, 2)), 1 + np.zeros((p, m)), [[1, 0], [0, 0]], G.dt
    )
    A, B, C, D, E = cp.dssdata(cp.dss(G) + extra)
    Q, Z = (10 ** rng.uniform(-4, 4, (len(A), 1)) * la.qr(rng.standard_normal(A.shape))[0] for _ in range(2))
    return cp.dss(Q @ A @ Z.T, Q @ B, C @ Z.T, D, Q @ E @ Z.T, dt=G.dt)


def _cases():
    rng, cases = np.random.default_rng(5), {}
    for x, dt, domain in ((s, 0, "in s"), (z, True, "in z")):
        polynomial = cp.polymat(drawn(rng, (3, 3, 2)), dt=dt)
        own = {
            "square": disguised(rng, dense(rng, 5, 2, 2, dt)),
            "tall": dense(rng, 4, 3, 2, dt, feedthrough=0),
            "complex and wide": dense(rng, 4, 2, 3, dt, complex_=True),
            "of deficient rank": dense(rng, 3, 3, 2, dt, feedthrough=0) * dense(rng, 3, 2, 3, dt),
            "wide with zeros": dense(rng, 3, 2, 2, dt) * dense(rng, 4, 2, 3, dt),
            "improper": disguised(rng, dense(rng, 3, 3, 2, dt) + polynomial),
            "a polynomial of rank two": matrix([[x**2, 1], [x, 0], [0, x - 1]], dt)
            * matrix([[1, x, 2], [0, 1, x]], dt),
            "with a constant null vector": matrix([[x**2 + x + 1, 1 / (x - 3)], [x, 2]], dt)
            * np.array([[1, 4, 2], [0, 3, 1]]),
            "with a pole at its zero": matrix([[(x - 2) / (x + 0.5), 0], [0, 1 / (x - 2)]], dt),
            "with triple poles on the boundary": (x - 3) / (x**2 + 1) ** 3 / (x + 0.5),
            "with double zeros on the boundary": (x**2 + 1) ** 2 * (x - 2) / (x + 0.5) ** 6,
            "a PID": 4 + 2.5 / (x - bool(dt)) + 2.2 * x,
            "static and singular": dense(rng, 0, 3, 1, dt) * dense(rng, 0, 1, 2, dt),
            "zero": 0 * x,
        }
        cases |= {f"{name} {domain}": G for name, G in own.items()}
    G = dense(rng, 5, 2, 2, feedthrough=0)
    cases["at a gigahertz"] = ct.ss(1e9 * G.A, 1e9 * G.B, G.C, 0)
    cases["sampled fast"] = cp.c2d(G, 1e-4)
    cases["of high gain"] = 1e5 * G
    cases["stiff and of low gain"] = ct.ss(
        -np.diag(np.geomspace(1, 1e7, 6)), np.ones((6, 1)), 1e-3 * np.ones((1, 6)), 0
    )
    cases["a slow pair of outputs behind a fast actuator"] = cp.vstack(1 / s / (s + 0.4), s / (s + 0.4)) * (
        1 / (s / 1e6 + 1) ** 2
    )
    return cases


CASES = _cases()


def on_boundary(G, sized_like=None):
    """Values of shape (points, outputs, inputs), at frequencies about those of the poles of a model."""
    like = cp.dss(G if sized_like is None else sized_like)
    poles = like.poles()
    sizes = np.abs(poles - 1 if like.dt else poles)
    x = 1j * np.median(sizes[sizes > 0] if sizes.any() else 1) * np.array([0.13, -0.41, 0.77, 1.9, 5.3])
    return np.moveaxis(cp.dss(G)(np.exp(x) if like.dt else x, squeeze=False), -1, 0)


def growth(G, roots):
    return np.abs(roots) - 1 if G.dt else roots.real


def is_stable(G):
    return cp.is_proper(G) and (growth(G, G.poles()) < 0).all()


def assert_close(found, expected, share=1e-8):
    assert np.abs(found - expected).max(initial=0) <= share * np.abs(expected).max(initial=0)


def assert_orthonormal_columns(values):
    assert_close(values.conj().transpose(0, 2, 1) @ values, np.eye(values.shape[2]))
