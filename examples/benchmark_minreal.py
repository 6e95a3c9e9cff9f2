"""Time `minreal` beside python-control, SLICOT's descriptor routines and one real Schur form, all in one run.

Usage: python benchmark_minreal.py [--size 1000] [--work descriptor] [--threads 1] [--repeats 3] [--memory] [--profile]

Needs the extra `benchmark`. Each time is the least of the repeats, for which the contenders take turns.
"""

from __future__ import annotations

import argparse
import cProfile
import pstats
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import control as ct
import ctrlsys
import numpy as np
import scipy.linalg as la
from threadpoolctl import threadpool_limits

import control_pencil as cp

Rng = np.random.Generator
SIGNALS = 3


def orthogonal(rng: Rng, n: int) -> np.ndarray:
    return la.qr(rng.normal(size=(n, n)))[0]


def plant(rng: Rng, n: int, unreached: int = 0, unseen: int = 0) -> list[np.ndarray]:
    """A, B and C, of which the first states reach no output and no input reaches the last."""
    A, B, C = rng.normal(size=(n, n)) / n**0.5 - 1.5 * np.eye(n), *rng.normal(size=(2, n, SIGNALS))
    A[unseen:, :unseen] = A[n - unreached :, : n - unreached] = B[n - unreached :] = C[:unseen] = 0
    return [A, B, C.T]


def state_space(rng: Rng, n: int) -> tuple[Any, int]:
    (A, B, C), Q = plant(rng, n, n // 3, n // 6), orthogonal(rng, n)
    return ct.ss(Q @ A @ Q.T, Q @ B, C @ Q.T, 0), n - n // 3 - n // 6


def already_minimal(rng: Rng, n: int) -> tuple[Any, int]:
    return ct.ss(*plant(rng, n), 0), n


def descriptor(rng: Rng, n: int) -> tuple[Any, int]:
    """The same beside three chains of three at infinity: an unseen one, a visible one and an unreached one."""
    A, B, C = plant(rng, n, n // 3, n // 6)
    _, B_chains, C_chains = plant(rng, 9, 3, 3)
    A, E = la.block_diag(A, np.eye(9)), la.block_diag(np.eye(n), *[np.eye(3, k=1)] * 3)
    Q, Z = orthogonal(rng, n + 9), orthogonal(rng, n + 9)
    model = cp.dss(Q @ A @ Z, Q @ np.vstack([B, B_chains]), np.hstack([C, C_chains]) @ Z, 0, Q @ E @ Z)
    return model, n - n // 3 - n // 6 + 3


def polynomial(rng: Rng, n: int) -> tuple[Any, int]:
    """Degree five, with a singular leading coefficient; the peers get a companion form of about n states."""
    m = max(n // 6, 1)
    degrees = 5 - np.arange(m) % 5
    P = [np.diag(rng.uniform(0.5, 2, m) * (k <= degrees)) for k in range(5, -1, -1)]
    return cp.polymat(orthogonal(rng, m) @ np.array(P) @ orthogonal(rng, m)), int(degrees.sum()) + m


WORK = {build.__name__.replace("_", "-"): build for build in (state_space, already_minimal, descriptor, polynomial)}


def slicot_order(routine: Callable[..., Any], options: str, model: Any, *tol: float) -> int:
    if isinstance(model, cp.PolynomialMatrix):
        m, size = model.ninputs, model.ninputs * len(model.coeffs)
        A, E, B, C = np.eye(size), np.eye(size, k=m), -np.eye(size)[:, -m:], np.hstack(model.coeffs)
    else:
        A, B, C, _, E = cp.dssdata(model)
    return routine(*options, *(np.array(M, order="F") for M in (A, E, B, C)), *tol)[4]


def contenders(model: Any, F: np.ndarray) -> dict[str, Callable[[], int | None]]:
    """Each gives the order that it leaves."""
    calls = {"control_pencil": lambda: order_of(cp.minreal(model)), "Schur form": lambda: la.schur(F) and None}
    if type(model) is ct.StateSpace:
        return calls | {
            "control.minreal": lambda: ct.minreal(model, verbose=False).nstates,
            "kalman_decomposition": lambda: cp.kalman_decomposition(model).sizes.minimal,
            "with its hidden modes": lambda: model.nstates - len(cp.kalman_decomposition(model).hidden),
        }
    return calls | {
        "TG01JD": partial(slicot_order, ctrlsys.tg01jd, "IRS", model, 0.0),
        "TG01JY": partial(slicot_order, ctrlsys.tg01jy, "IRSNN", model),
    }


def order_of(result: Any) -> int:
    return result.nstates if type(result) is ct.StateSpace else len(cp.dssdata(result).A)


def race(calls: dict[str, Callable[[], int | None]], repeats: int) -> None:
    seconds, orders = dict.fromkeys(calls, np.inf), {}
    for _ in range(repeats):
        for name, call in calls.items():
            start = time.perf_counter()
            orders[name] = call()
            seconds[name] = min(seconds[name], time.perf_counter() - start)
    for name in calls:
        left = "" if orders[name] is None else f"leaves {orders[name]} states"
        print(
            f"  {name:22}{seconds[name]:9.3g} s   ours / this {seconds['control_pencil'] / seconds[name]:6.2f}   {left}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--size", type=int, default=500)
    parser.add_argument("--work", nargs="+", choices=WORK, default=list(WORK))
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--memory", action="store_true", help="also give the peak, in matrices of the model's size")
    parser.add_argument("--profile", action="store_true", help="also show where our time goes")
    options = parser.parse_args()
    rng, n = np.random.default_rng(0), options.size
    with threadpool_limits(options.threads):
        for work in options.work:
            model, least = WORK[work](rng, n)
            print(f"{work}, size {n}, least order {least}")
            race(contenders(model, plant(rng, n)[0]), options.repeats)
            if options.memory:
                tracemalloc.start()
                cp.minreal(model)
                print(f"  peak memory: {tracemalloc.get_traced_memory()[1] / (8 * n * n):.1f} matrices")
                tracemalloc.stop()
            if options.profile:
                with cProfile.Profile() as profile:
                    cp.minreal(model)
                pstats.Stats(profile).strip_dirs().sort_stats("cumulative").print_stats(25)


if __name__ == "__main__":
    main()
