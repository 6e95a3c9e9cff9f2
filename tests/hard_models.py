"""Seeded models that are not minimal for the reasons that real ones are not, each with its least order known."""

from dataclasses import dataclass, replace

import control as ct
import numpy as np
import scipy.linalg as la
import scipy.signal

import control_pencil as cp


@dataclass
class Case:
    model: object
    order: int  # of the least descriptor form
    exact: object  # the response, from a well-conditioned formula
    band: tuple = (0.3, 3.0)

    def points(self):
        w = np.geomspace(*self.band, 9)
        return 1.001 * np.exp(1j * w) if self.model.dt else w * np.exp(1.37j)

    def error(self, result):
        A, B, C, D, E = cp.dssdata(result)
        found = [D + C @ np.linalg.solve(s * E - A, B) for s in self.points()]
        exact = [np.atleast_2d(self.exact(s)) for s in self.points()]
        return max(la.norm(F - R) / la.norm(R) for F, R in zip(found, exact, strict=True))


FAMILIES = {}


def family(*sizes):
    def register(build):
        FAMILIES[build.__name__] = build, sizes
        return build

    return register


def case_of(name, n, seed):
    return FAMILIES[name][0](np.random.default_rng([seed, n]), n)


def order_of(model):
    return len(cp.dssdata(model).A)


def orthogonal(rng, n):
    return la.qr(rng.normal(size=(n, n)))[0]


def response(G):
    return lambda s: G.D + G.C @ np.linalg.solve(s * np.eye(G.nstates) - G.A, G.B)


def plant(rng, n, m=1, p=1, feedthrough=0.0):
    A = rng.normal(size=(n, n)) / n**0.5 - 1.4 * np.eye(n)
    return ct.ss(A, rng.normal(size=(n, m)), rng.normal(size=(p, n)) / n**0.5, feedthrough * np.eye(p, m))


def vibrating(rng, w, m=1, p=1, damping=0.02):
    A = la.block_diag(*[[[0, 1], [-x * x, -2 * damping * x]] for x in w])
    B, C = np.zeros((len(A), m)), np.zeros((p, len(A)))
    B[1::2], C[:, ::2] = rng.normal(size=(len(w), m)) * w[:, None] ** 2, rng.normal(size=(p, len(w)))
    return ct.ss(A, B, C, np.zeros((p, m)))


def decades(rng, n, low, high):
    return np.logspace(low, high, n) * rng.uniform(0.9, 1.1, n)


def lags(rng, w):
    return ct.ss(np.diag(-w), (w * rng.uniform(0.5, 2, len(w)))[:, None], np.ones((1, len(w))), 0)


def mixed(rng, G):
    Q = orthogonal(rng, G.nstates)
    return ct.ss(Q @ G.A @ Q.T, Q @ G.B, G.C @ Q.T, G.D, G.dt)


def in_odd_units(rng, G, span):
    x, order = 10.0 ** rng.uniform(-span, span, G.nstates), rng.permutation(G.nstates)
    A, B, C = G.A * x / x[:, None], G.B / x[:, None], G.C * x
    return ct.ss(A[np.ix_(order, order)], B[order], C[:, order], G.D, G.dt)


def with_hidden(rng, G, uncontrollable, unobservable=None, coupling=0.3):
    """G beside an uncontrollable part that drives it, and an unobservable one that it drives."""
    unobservable = np.zeros((0, 0)) if unobservable is None else unobservable
    n, h, k = G.nstates, len(uncontrollable), len(unobservable)
    A = la.block_diag(G.A, uncontrollable, unobservable)
    A[:n, n : n + h] = coupling * rng.normal(size=(n, h)) / n**0.5
    A[n + h :, :n] = coupling * rng.normal(size=(k, n)) / n**0.5
    B = np.vstack([G.B, np.zeros((h, G.ninputs)), rng.normal(size=(k, G.ninputs))])
    return ct.ss(A, B, np.hstack([G.C, rng.normal(size=(G.noutputs, h)), np.zeros((G.noutputs, k))]), G.D, G.dt)


def twice(G):
    return G + G, G.nstates, response(2 * G)


def chain(k, at=0.0, dt=0):
    return ct.ss(at * np.eye(k) + np.eye(k, k=1), np.eye(k)[:, -1:], np.eye(k)[:1], 0, dt)


def mixed_descriptor(rng, A, B, C, E):
    Q, Z = orthogonal(rng, len(A)) * rng.uniform(0.5, 2, len(A)), orthogonal(rng, len(A))
    return cp.dss(Q @ A @ Z, Q @ B, C @ Z, np.zeros((len(C), B.shape[1])), Q @ E @ Z)


def descriptor_response(A, B, C, E):
    return lambda s: C @ np.linalg.solve(s * E - A, B)


# Clusters and identical subsystems


@family(3, 10, 30)
def identical_units(rng, copies):
    G = plant(rng, 5)
    B, C = np.kron(rng.normal(size=(copies, 2)), G.B), np.kron(rng.normal(size=(2, copies)), G.C)
    bank = ct.ss(np.kron(np.eye(copies), G.A), B, C, np.zeros((2, 2)))
    return Case(mixed(rng, bank), 10, response(bank))


@family(4, 12, 30)
def formation(rng, agents):
    """Double integrators on a star graph, with the leader at the hub."""
    L = np.eye(agents)
    L[0], L[:, 0], L[0, 0] = -1, -1, agents - 1
    A = np.kron(np.eye(agents), np.eye(2, k=1)) - np.kron(L, [[0, 0], rng.uniform(0.5, 2, 2)])
    G = ct.ss(A, np.eye(2 * agents)[:, [1]], rng.normal(size=(1, 2 * agents)), 0)
    return Case(G, 4, response(G))


@family(8, 30, 100)
def ring_of_masses(rng, n):
    K = 2.1 * np.eye(n) - np.roll(np.eye(n), 1, 0) - np.roll(np.eye(n), -1, 0)
    model = cp.second_order(np.eye(n), 0.02 * K + 0.01 * np.eye(n), K, np.eye(n)[:, :1], rng.normal(size=(1, n)))
    return Case(model, 2 * (n // 2 + 1), model, (0.1, 3))


@family(8, 20, 60)
def tight_cluster(rng, n):
    poles = -1 + 1e-4 * np.linspace(-1, 1, n)
    G = ct.ss(np.diag(poles[::2]), rng.normal(size=(n // 2, 2)), rng.normal(size=(2, n // 2)), np.zeros((2, 2)))
    return Case(mixed(rng, with_hidden(rng, G, np.diag(poles[1::2]), coupling=1e-5)), n // 2, response(G))


@family(4, 10, 30)
def squared_twice(rng, n):
    G = plant(rng, n)
    return Case(*twice(G * G))


@family(3, 6, 10)
def cubed_and_mixed(rng, n):
    G = vibrating(rng, decades(rng, n, 0, 1), damping=0.2) + 1
    model, order, exact = twice(G * G * G)
    return Case(mixed(rng, model), order, exact, (0.3, 10))


# Jordan chains


@family(4, 8, 16, 32)
def integrator_chains(rng, k):
    G = chain(k) + plant(rng, 4)
    return Case(mixed(rng, with_hidden(rng, G, np.eye(k, k=1), np.eye(k // 2, k=1))), k + 4, response(G), (0.9, 1.5))


@family(4, 10, 25)
def parallel_integrator_chains(rng, k):
    G = chain(k) + 2 * chain(k - 1) + plant(rng, 3) * chain(k - 2)
    return Case(G, k + 3, response(G), (0.6, 2))


@family(5, 20, 60)
def shared_delay(rng, k):
    G, H = (plant(rng, 4).sample(0.3) for _ in range(2))
    model = G * chain(k, dt=0.3) + chain(k, dt=0.3) * H
    return Case(model, k + 8, response(model), (0.01, 3))


@family(5, 12, 30)
def mixed_delay_lines(rng, k):
    taps = [ct.ss(np.eye(j, k=1), np.eye(j)[:, -1:], rng.uniform(1, 2, (1, j)), 0, 1) for j in (k, k - 2, k // 2)]
    G = taps[0] + taps[1] + taps[2]
    return Case(mixed(rng, G), k, response(G), (0.01, 3))


@family(3, 6, 10)
def sampled_integrators(rng, k):
    G = (chain(k) + plant(rng, 4)).sample(0.05)
    return Case(*twice(G), (0.03, 1))


@family(5, 12, 30)
def equal_lags(rng, k):
    G = chain(k, at=-rng.uniform(0.8, 1.2))
    model, order, exact = twice(G)
    return Case(mixed(rng, model), order, exact, (0.05, 0.6))


# Poles over ten decades


@family(6, 16, 40)
def stiff_twice(rng, n):
    model, order, exact = twice(lags(rng, decades(rng, n, -4, 7)))
    return Case(in_odd_units(rng, model, 3), order, exact, (1e-5, 1e8))


@family(4, 10, 24)
def stiff_vibrations_twice(rng, n):
    return Case(*twice(vibrating(rng, decades(rng, n, -4, 6), 2, 2)), (1e-5, 1e7))


@family(6, 12, 24)
def stiff_loop(rng, n):
    G = lags(rng, decades(rng, n, -4, 6))
    return Case(G * ct.feedback(1, G), n, lambda s: 1 / (1 + 1 / response(G)(s)), (1e-5, 1e7))


@family(6, 12, 24)
def stiff_closed_loop_twice(rng, n):
    G = lags(rng, decades(rng, n, -4, 6))
    return Case(twice(ct.feedback(G, 1))[0], n, lambda s: 2 / (1 + 1 / response(G)(s)), (1e-5, 1e7))


@family(4, 8, 16)
def stiff_lead_lags_twice(rng, n):
    w = decades(rng, n, -4, 6)
    G = ct.series(*[ct.ss(-x, x, 0.5, 0.5) for x in w])
    return Case(*twice(G), (1e-5, 1e7))


@family(6, 12, 24)
def stiff_descriptor_twice(rng, n):
    tau, gain = decades(rng, n, -7, 4), rng.uniform(0.5, 2, n)
    E = la.block_diag(np.diag(np.tile(tau, 2)), 0)
    A, B = -np.eye(2 * n + 1), np.r_[gain, gain, 0]
    A[-1, :-1] = 1
    return Case(cp.dss(A, B, np.eye(len(A))[-1], 0, E), n, lambda s: 2 * sum(gain / (tau * s + 1)), (1e-5, 1e8))


@family(4, 8, 12)
def stiff_fraction(rng, n):
    roots = -decades(rng, 2 * n - 1, -4, 6)
    common = np.poly(-decades(rng, 3, -3.3, 5.3))
    num, den = np.poly(roots[1::2]), np.poly(roots[::2])
    return Case(ct.tf(np.polymul(num, common), np.polymul(den, common)), n, ct.tf(num, den), (1e-5, 1e7))


# Non-normal A


def triangular(rng, n, size):
    return np.diag(-rng.uniform(0.5, 3, n)) + size * np.triu(rng.normal(size=(n, n)), 1) / n**0.5


@family(4, 10, 20, 40)
def non_normal(rng, n):
    G = ct.ss(triangular(rng, n, 1.5), rng.normal(size=(n, 2)), rng.normal(size=(2, n)), np.zeros((2, 2)))
    model = with_hidden(rng, G, triangular(rng, n // 2, 1.5), triangular(rng, n // 2, 1.5))
    return Case(mixed(rng, model), n, response(G))


@family(8, 24, 64)
def skewed_basis(rng, n):
    G = plant(rng, n, 2, 2)
    model = with_hidden(rng, G, plant(rng, n // 2).A, plant(rng, n // 2).A)
    T = orthogonal(rng, 2 * n) * np.logspace(0, 3, 2 * n) @ orthogonal(rng, 2 * n)
    return Case(ct.ss(la.solve(T, model.A @ T), la.solve(T, model.B), model.C @ T, G.D), n, response(G))


@family(8, 20, 50)
def convection_twice(rng, n):
    A = -2 * np.eye(n) + 1.8 * np.eye(n, k=-1) + 0.2 * np.eye(n, k=1)
    return Case(*twice(ct.ss(A, np.eye(n)[:, :1], np.eye(n)[-1:], 0)), (0.01, 0.3))


@family(6, 12, 24)
def mixed_convection(rng, n):
    A = -2 * np.eye(n) + 1.6 * np.eye(n, k=-1) + 0.4 * np.eye(n, k=1)
    G = ct.ss(A, np.eye(n)[:, :1], np.eye(n)[-1:], 0)
    return Case(mixed(rng, with_hidden(rng, G, 0.9 * A[: n // 2, : n // 2])), n, response(G), (0.01, 0.3))


@family(5, 12, 30)
def cascade_twice(rng, n):
    G = ct.series(*[ct.ss(-w, w, 1, 0) for w in rng.uniform(1, 3, n)])
    return Case(G + 0.3 * G, n, response(1.3 * G), (0.1, 1.5))


@family(5, 12, 30)
def minimal_cascade(rng, n):
    G = ct.series(*[ct.ss(-w, w, 1, 0) for w in rng.permutation(decades(rng, n, -2, 2))])
    return Case(G, n, response(G), (0.001, 100))


# Hidden modes close to kept ones


@family(6, 20, 60)
def close_to_kept(rng, n):
    G = plant(rng, n)
    gap = 10.0 ** rng.uniform(-11, -3)
    return Case(mixed(rng, with_hidden(rng, G, G.A + gap * np.eye(n))), n, response(G))


@family(6, 16, 40)
def close_on_both_sides(rng, n):
    G = plant(rng, n, 2, 2)
    gaps = 10.0 ** rng.uniform(-9, -3, 2)
    return Case(mixed(rng, with_hidden(rng, G, *(G.A + gap * np.eye(n) for gap in gaps))), n, response(G))


@family(4, 12, 30)
def nearly_equal_plants(rng, n):
    G = plant(rng, n)
    both = G + ct.ss(G.A - 1e-6 * np.eye(n), G.B, G.C, 0)
    return Case(mixed(rng, both), 2 * n, response(both))


@family(6, 20, 60)
def difference_plus_one(rng, n):
    G, H = vibrating(rng, decades(rng, n // 2, 0, 1.5), 2, 2), plant(rng, 3, 2, 2)
    return Case(mixed(rng, G + H - G), 3, response(H))


# Physical units


@family(6, 20, 50)
def extreme_units(rng, n):
    G, w = plant(rng, n, 2, 2), 10.0 ** rng.uniform(-12, 12)
    model = in_odd_units(rng, mixed(rng, with_hidden(rng, G, plant(rng, n // 2).A, plant(rng, n // 2).A)), 15)
    return Case(ct.ss(w * model.A, w * model.B, model.C, model.D), n, lambda s: response(G)(s / w), (0.3 * w, 3 * w))


def ladder(rng, n, farads, henries, ohms):
    """Nodal equations of an RLC line whose series resistors have nodes of their own; current in, voltage out."""
    size = 3 * n
    A, E = np.zeros((size, size)), np.zeros((size, size))
    for k in range(n):
        node, middle, coil = 3 * k, 3 * k + 1, 3 * k + 2
        E[node, node], E[coil, coil] = farads * rng.uniform(0.8, 1.2), henries * rng.uniform(0.8, 1.2)
        A[np.ix_([node, middle], [node, middle])] += np.array([[-1, 1], [1, -1]]) / (ohms * rng.uniform(0.8, 1.2))
        A[middle, coil], A[coil, middle] = -1, 1
        if k + 1 < n:
            A[node + 3, coil], A[coil, node + 3] = 1, -1
    return A, np.eye(size)[:, :1], np.eye(size)[:1], E


@family(2, 6, 15)
def twin_transmission_lines(rng, n):
    A, B, C, E = ladder(rng, n, 1e-15, 1e-11, 5.0)
    model = cp.dss(la.block_diag(A, A), np.vstack([B, B]), np.hstack([C, C]), 0, la.block_diag(E, E))
    return Case(model, 2 * n, descriptor_response(A, B, 2 * C, E), (1e10, 1e14))


@family(4, 12, 30)
def descriptor_in_odd_units(rng, n):
    case = high_index(rng, 3, n)
    A, B, C, D, E = cp.dssdata(case.model)
    (r, c), w = 10.0 ** rng.uniform(-8, 8, (2, len(A))), 10.0 ** rng.uniform(-9, 9)
    model = cp.dss(r[:, None] * A * c, r[:, None] * B, C * c, D, r[:, None] * E * c / w)
    return Case(model, case.order, lambda s: case.exact(s / w), (0.3 * w, 3 * w))


@family(2, 5, 12)
def polynomial_in_odd_units(rng, n):
    degrees, w = rng.integers(1, 5, n), 10.0 ** rng.uniform(-5, 5)
    P = np.array([np.diag(rng.uniform(0.5, 2, n) * (k <= degrees)) for k in range(degrees.max() + 1)])
    r, c = 10.0 ** rng.uniform(-2, 2, (2, n))
    P = r[:, None] * (orthogonal(rng, n) @ P @ orthogonal(rng, n)) * c / w ** np.arange(len(P))[:, None, None]
    model = cp.polymat(P, ascending=True)
    return Case(model, degrees.sum() + n, model, (0.3 * w, 3 * w))


@family(4, 10, 30)
def micromechanical(rng, n):
    """A symmetric chain of picogram masses, driven in the middle."""
    n, stiffness = n + 1, 1e3 * rng.uniform(0.5, 2)
    K = stiffness * (2 * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1))
    model = cp.second_order(1e-15 * np.eye(n), 1e-11 * K, K, 1e-9 * np.eye(n)[n // 2], 1e9 * rng.normal(size=n))
    return Case(model, n + 1, model, (1e7, 1e10))


# Transfer functions of high order


@family(6, 12, 20, 30)
def filter_with_common_factor(rng, n):
    w = 10.0 ** rng.uniform(-2, 4)
    num, den = scipy.signal.butter(n, w, analog=True)
    common = np.poly(-w * rng.uniform(0.2, 3, 3))
    return Case(ct.tf(np.polymul(num, common), np.polymul(den, common)), n, ct.tf(num, den), (0.1 * w, 1.3 * w))


@family(4, 8, 12, 16)
def fraction_loop(rng, n):
    roots = -decades(rng, 2 * n - 1, -1, 2)
    G = ct.tf(np.poly(roots[1::2]), np.poly(roots[::2]))
    return Case(G / (1 + G), n, lambda s: G(s) / (1 + G(s)), (0.03, 300))


@family(4, 8, 12)
def resonant_fraction_twice(rng, n):
    w = decades(rng, n, 0, 2)
    G = sum(ct.tf([rng.uniform(0.5, 2) * x * x], [1, 0.04 * x, x * x]) for x in w)
    return Case(ct.tf(np.polymul(G.num[0][0], G.den[0][0]), np.polymul(*[G.den[0][0]] * 2)), 2 * n, G, (0.3, 300))


@family(6, 10, 14)
def transfer_matrix(rng, n):
    poles, B, C = -decades(rng, n, -1, 2), rng.normal(size=(n, 2)), rng.normal(size=(3, n))
    others = np.array([np.poly(np.delete(poles, k)) for k in range(n)])
    model = ct.tf([[(c * b) @ others for b in B.T] for c in C], [[np.poly(poles)] * 2] * 3)
    return Case(model, n, lambda s: C / (s - poles) @ B, (0.03, 300))


@family(10, 20, 30)
def minimal_fraction(rng, n):
    roots = -decades(rng, 2 * n - 1, -1.5, 2)
    G = ct.tf(np.poly(roots[1::2]), np.poly(roots[::2]))
    return Case(G, n, G, (0.01, 300))


@family(4, 8, 12)
def digital_filter(rng, n):
    num, den = scipy.signal.cheby1(n, 1, rng.uniform(0.3, 0.6))
    common = np.poly(rng.uniform(-0.8, 0.8, 3))
    return Case(ct.tf(np.polymul(num, common), np.polymul(den, common), 1), n, ct.tf(num, den), (0.01, 1))


@family(2, 4, 8)
def improper_fraction(rng, n):
    num, den, common = (np.poly(-rng.uniform(0.9, 1.1) * decades(rng, k, -0.7, 1 + k / 7)) for k in (n + 3, n, 2))
    num[1::2] *= -1
    return Case(ct.tf(np.polymul(num, common), np.polymul(den, common)), n + 4, ct.tf(num, den), (0.1, 100))


# Constraints of high index


@family(3, 5, 8, 12)
def high_index(rng, k, n=8):
    """A visible chain at infinity, an uncontrollable one and an unobservable one, beside finite modes."""
    G = with_hidden(rng, plant(rng, n, 2, 2), plant(rng, n // 2).A)
    B, C = rng.uniform(0.5, 1.5, (3 * k, 2)), rng.uniform(0.5, 1.5, (2, 3 * k))
    B[k : 2 * k], C[:, 2 * k :] = 0, 0
    A, E = la.block_diag(G.A, np.eye(3 * k)), la.block_diag(np.eye(G.nstates), *[np.eye(k, k=1)] * 3)
    matrices = A, np.vstack([G.B, B]), np.hstack([G.C, C]), E
    return Case(mixed_descriptor(rng, *matrices), n + k, descriptor_response(*matrices), (0.3, 1.5))


def mechanism(rng, n, constraints):
    K = np.diag(rng.uniform(2, 3, n)) - np.eye(n, k=1) - np.eye(n, k=-1)
    J = rng.normal(size=(constraints, n))
    A = np.zeros((2 * n + constraints,) * 2)
    A[:n, n : 2 * n], A[n : 2 * n], A[2 * n :, :n] = (
        np.eye(n),
        np.hstack([-K, -np.diag(rng.uniform(0.05, 0.2, n)), J.T]),
        J,
    )
    B, C = np.zeros((len(A), 2)), np.zeros((2, len(A)))
    B[n : 2 * n], C[:, :n] = rng.normal(size=(n, 2)), rng.normal(size=(2, n))
    return A, B, C, np.diag(np.r_[np.ones(n), rng.uniform(0.5, 2, n), np.zeros(constraints)])


@family(4, 12, 36)
def constrained_mechanism(rng, n):
    matrices = mechanism(rng, n, n // 4)
    return Case(mixed_descriptor(rng, *matrices), 2 * (n - n // 4), descriptor_response(*matrices))


@family(4, 12, 24)
def mechanism_twice(rng, n):
    A, B, C, E = mechanism(rng, n, n // 4)
    G = cp.dss(A, B, C, 0, E)
    return Case(G + G, 2 * (n - n // 4), descriptor_response(A, B, 2 * C, E))


@family(2, 4, 7)
def inverse_of_high_relative_degree(rng, k):
    G, H = mixed(rng, chain(k, at=-1.0) * plant(rng, 4, feedthrough=2)), plant(rng, 3, feedthrough=1)
    return Case(cp.dss(H * G) * cp.dss(G) ** -1, 3, response(H))


@family(4, 16, 24)
def high_degree_polynomial(rng, k):
    degrees = np.array([k, k - 1, k // 2, 1])
    P = np.array([np.diag(rng.uniform(0.5, 2, 4) * rng.choice([-1, 1], 4) * (j <= degrees)) for j in range(k + 1)])
    model = cp.polymat(orthogonal(rng, 4) @ P @ orthogonal(rng, 4), ascending=True)
    return Case(model, degrees.sum() + 4, model)


@family(4, 16, 24)
def parallel_differentiator_chains(rng, k):
    G = plant(rng, 5)
    A = la.block_diag(np.eye(2 * k + 1), G.A, G.A)
    E = la.block_diag(np.eye(k + 1, k=1), np.eye(k, k=1), np.eye(10))
    B, C = (
        np.vstack([rng.uniform(1, 2, (2 * k + 1, 1)), G.B, G.B]),
        np.hstack([rng.uniform(1, 2, (1, 2 * k + 1)), G.C, G.C]),
    )
    return Case(cp.dss(A, B, C, 0, E), k + 6, descriptor_response(A, B, C, E))


# Delay lines, with zeros inside the ring that rounding would make of their poles


def fast_plant(rng):
    poles, zeros = rng.uniform(0.9, 1.1, (2, 3)) * [[0.2, 0.4, 0.8], [0.03, -0.1, 0.3]]
    return ct.ss(ct.zpk(zeros, poles, 1, dt=1))


@family(8, 20, 50)
def delayed_plant(rng, k):
    model = fast_plant(rng) * chain(k, dt=1)
    return Case(model, k + 3, response(model), (0.05, 3))


@family(8, 20, 50)
def delayed_plant_twice(rng, k):
    return Case(*twice(chain(k, dt=1) * fast_plant(rng)), (0.05, 3))


@family(12, 30, 60)
def fir_with_common_factor(rng, k):
    taps, common = np.polymul(rng.normal(size=k), [1, -0.05]), np.poly([0.3 + 0.3j, 0.3 - 0.3j, 0.8]).real
    model = ct.tf(np.polymul(taps, common), np.append(common, np.zeros(k)), 1)
    return Case(model, k, lambda z: np.polyval(taps, z) / z**k, (0.05, 3))


# The same models, written as descriptor systems


def with_lumped_masses(rng, case):
    """Each equation in units of its own, and in another place."""
    G, E = case.model, rng.permutation(np.diag(10.0 ** rng.uniform(-6, 6, case.model.nstates)))
    return replace(case, model=cp.dss(E @ G.A, E @ G.B, G.C, G.D, E, G.dt))


def with_algebraic_outputs(case):
    G, (p, n) = case.model, case.model.C.shape
    A, E = np.block([[G.A, np.zeros((n, p))], [G.C, -np.eye(p)]]), np.diag([1] * n + [0] * p)
    return replace(case, model=cp.dss(A, np.vstack([G.B, G.D]), np.eye(p, n + p, n), 0, E, G.dt))


@family(10, 25)
def lumped_integrator_chains(rng, k):
    return with_lumped_masses(rng, parallel_integrator_chains(rng, k))


@family(8, 20)
def shared_delay_with_constraints(rng, k):
    return with_algebraic_outputs(shared_delay(rng, k))


@family(8, 32)
def comb_filter_with_constraints(rng, k):
    """Two integrators and two combs: a moving average, twice."""
    gain, comb = rng.uniform(0.5, 2), 1 - chain(k, dt=1)
    model = gain * ct.series(*[ct.ss(1, 1, 1, 1, 1)] * 2, comb, comb)
    return with_algebraic_outputs(Case(model, 2 * k - 2, lambda z: gain * ((1 - z**-k) / (1 - 1 / z)) ** 2, (0.05, 3)))


# Control design


@family(4, 12, 40)
def observer_based_loop(rng, n):
    G = plant(rng, n, 2, 2)
    K, L = ct.lqr(G, np.eye(n), np.eye(2))[0], ct.lqr(G.A.T, G.C.T, np.eye(n), np.eye(2))[0].T
    A = np.block([[G.A, -G.B @ K], [L @ G.C, G.A - G.B @ K - L @ G.C]])
    model = ct.ss(A, np.vstack([G.B, G.B]), np.hstack([G.C, 0 * G.C]), G.D)
    return Case(model, n, response(ct.ss(G.A - G.B @ K, G.B, G.C, G.D)))


@family(4, 12, 40)
def sensitivities_sum_to_one(rng, n):
    L, H = vibrating(rng, decades(rng, n // 2, 0, 2), 2, 2) * 0.1, plant(rng, 2, 2, 2)
    unit = ct.ss([], [], [], np.eye(2))
    return Case(H * (ct.feedback(unit, L) + ct.feedback(L, unit)), 2, response(H))


@family(4, 12, 30)
def channel_by_channel(rng, n):
    """A 3 x 3 plant, assembled from nine single-channel copies."""
    G = plant(rng, n, 3, 3)
    copies = ct.append(*[G[i, j] for i in range(3) for j in range(3)])
    return Case(np.kron(np.eye(3), np.ones(3)) * copies * np.tile(np.eye(3), (3, 1)), n, response(G))


@family(4, 12, 40)
def fast_sampling(rng, n):
    G = plant(rng, n, 2, 2)
    model = mixed(rng, with_hidden(rng, G, plant(rng, n // 2).A, plant(rng, n // 2).A)).sample(1e-5)
    return Case(model, n, response(G.sample(1e-5)), (1e-5, 1e-2))


@family(4, 12, 40)
def rounding_where_zeros_belong(rng, n):
    G = plant(rng, n, 2, 2)
    model = with_hidden(rng, G, plant(rng, n // 2).A, plant(rng, n // 2).A)
    Q = orthogonal(rng, 2 * n)
    return Case(ct.ss(Q.T @ (Q @ model.A @ Q.T) @ Q, Q.T @ (Q @ model.B), model.C @ Q.T @ Q, G.D), n, response(G))


@family(4, 12, 40)
def modal_coordinates(rng, n):
    G = plant(rng, n, 2, 2)
    model = mixed(rng, with_hidden(rng, G, plant(rng, n // 2).A, plant(rng, n // 2).A))
    A, T = la.cdf2rdf(*la.eig(model.A))
    return Case(ct.ss(A, la.solve(T, model.B), model.C @ T, G.D), n, response(G))


# Everyday scripts


def free_chain(rng, n, damping=0.002):
    """Masses on springs that are tied to nothing: M, D and K."""
    links = np.eye(n - 1, n) - np.eye(n - 1, n, 1)
    K = links.T @ np.diag(100 * rng.uniform(0.5, 2, n - 1)) @ links
    return np.diag(rng.uniform(1, 3, n)), damping * K, K


def from_second_order(M, D, K, B, C):
    A = np.block([[0 * M, np.eye(len(M))], [-la.solve(M, K), -la.solve(M, D)]])
    return ct.ss(A, np.vstack([0 * B, la.solve(M, B)]), np.hstack([C, 0 * C]), 0)


@family(10, 30, 50)
def consistent_masses(rng, n):
    """A symmetric string of finite elements, driven in the middle. The entries of M^-1 K decay along it."""
    k = 2 * n + 1
    neighbours = np.eye(k, k=1) + np.eye(k, k=-1)
    M, K = (4 * np.eye(k) + neighbours) / 6, rng.uniform(0.5, 2) * (2 * np.eye(k) - neighbours)
    G = from_second_order(M, 0.01 * M, K, np.eye(k)[:, [n]], rng.normal(size=(1, k)))
    return Case(G, 2 * n + 2, response(G))


@family(2, 3, 4)
def free_drive_as_fractions(rng, n):
    """The computed denominators end in rounding, not in zeros."""
    ends = np.eye(n)[[0, -1]]
    G = from_second_order(*free_chain(rng, n), ends.T, ends)
    return Case(ct.tf(G), 2 * n, response(G), (1, 30))


@family(3, 6, 20)
def twist_in_modal_coordinates(rng, n):
    """A twist sensor cannot see the rigid-body mode, whose computed entries are rounding."""
    M, D, K = free_chain(rng, n)
    squares, shapes = la.eigh(K, M)
    B, C = np.eye(n)[:, :1], np.eye(n)[:1] - np.eye(n)[1:2]
    model = from_second_order(np.eye(n), 0.002 * np.diag(squares), np.diag(squares), shapes.T @ B, C @ shapes)
    return Case(model, 2 * n - 2, response(from_second_order(M, D, K, B, C)), (1, 30))


@family(4, 8, 10)
def inverse_of_a_closed_loop(rng, n):
    den = np.poly(-np.linspace(1, 3, n) * rng.uniform(0.8, 1.2))
    G = ct.tf([0.8 * den[-1]], den)
    return Case(cp.inv(G / (1 + G)), n + 1, lambda s: 1 + 1 / G(s))


@family(4, 10, 18)
def power_of_an_improper_matrix(rng, k):
    w = rng.choice([1, 1, 3, 0.1])
    G = ct.tf(
        [[[2 * w, 24], [12]], [[w * w, 48 * w, 0], [2 * w, 24]]], [[[-w, 24], [-w, 24]], [[-4 * w, 96], [-w, 24]]]
    )
    return Case(cp.dss(G) ** k, k + 2, lambda s: np.linalg.matrix_power(G(s), k), (0.3, 10))


@family(5, 20, 50)
def sampled_smith_predictor(rng, k):
    P, delay = ct.ss(ct.tf(rng.uniform(1, 3), [10, 7, 1])).sample(0.5), chain(k, dt=0.5)
    C = ct.ss(ct.tf([7.5, 1.5], [10, 0])).sample(0.5)
    loop = ct.feedback(P * delay * ct.feedback(C, P * (1 - delay)))
    return Case(loop, k + 3, response(delay * ct.feedback(P * C)), (0.01, 1))


@family(2, 3, 4)
def nested_servo_loops(rng, loops):
    """Each loop is closed as L (1 + L)^-1, which doubles its states."""
    model = exact = ct.ss(-1000, 1000, 1, 0)
    for w in 200 / 4 ** np.arange(loops) * rng.uniform(0.8, 1.2, loops):
        outer = ct.ss(ct.tf([w, w * w / 5], [1, 0, 0]))
        model, exact = (outer * model) * ct.feedback(1, outer * model), ct.feedback(outer * exact)
    return Case(model, exact.nstates, response(exact), (0.3, 300))


@family(3, 8, 20)
def power_grid(rng, n):
    """Generators on a ring of buses. No speed shows the common angle."""
    ring = np.roll(np.eye(n), 1, 0) - np.eye(n)
    links = np.block([[np.eye(n), -np.eye(n)], [np.zeros((n, n)), ring]])
    K, inertia = links.T @ np.diag(rng.uniform(5, 20, 2 * n)) @ links, rng.uniform(0.01, 0.1, n)
    A = np.zeros((3 * n, 3 * n))
    A[:n, n : 2 * n], A[n : 2 * n, n : 2 * n] = np.eye(n), -np.diag(inertia * rng.uniform(0.2, 2, n))
    A[np.ix_(range(n, 3 * n), [*range(n), *range(2 * n, 3 * n)])] = -K
    B, E = np.eye(3 * n)[:, n : 2 * n : 2], np.diag(np.r_[np.ones(n), inertia, np.zeros(n)])
    return Case(cp.dss(A, B, B.T, 0, E), 2 * n - 1, descriptor_response(A, B, B.T, E), (0.1, 30))


@family(2, 4, 8)
def pid_loops_times_their_inverse(rng, n):
    blocks = [
        cp.dss(ct.tf(rng.uniform(0.5, 2, 3), [1, 0])) * cp.dss(ct.tf(1, [rng.uniform(0.2, 5), 1])) for _ in range(n)
    ]
    G, H = cp.series(*blocks), plant(rng, 3)
    return Case(G * H * cp.inv(G), 3, response(H))


@family(3, 6, 12)
def ideal_feedforward(rng, n):
    """A plant behind its own inverse and a reference model."""
    G, H = ct.series(*[ct.ss(-w, w, 1, 0) for w in decades(rng, n, -1, 1)]), plant(rng, 2, feedthrough=1)
    return Case(cp.series(H, cp.inv(G), G), 2, response(H))


@family(3, 8, 20)
def strictly_proper_decoupler(rng, n):
    """A plant behind its own inverse and a diagonal reference model. Its crosstalk is rounding."""
    G, L = plant(rng, n, 2, 2), ct.append(*[ct.ss(ct.tf(w * w, [1, 1.4 * w, w * w])) for w in (1, 2)])
    return Case(cp.dss(G) * (cp.inv(G) * L), 4, response(L))
