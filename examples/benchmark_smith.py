"""Time `smith_mcmillan` beside SymPy's exact Smith form, on polynomial matrices with whole coefficients.

python examples/benchmark_smith.py --size 4 --degree 8

One matrix is random. The other is U S V, with repeated factors in the diagonal S and unimodular U and V.
"""

import argparse
import multiprocessing
import time

import numpy as np
import sympy
from sympy.matrices.normalforms import invariant_factors

import control_pencil as cp


def random_matrix(rng, size, degree):
    return cp.polymat(rng.integers(-9, 10, (degree + 1, size, size)))


def planted_matrix(rng, size, degree):
    roots = np.resize([-1, 2, 0], degree - 2)
    diagonal = [np.poly(roots[: len(roots) * k // (size - 1)]) for k in range(size)]
    S = cp.polymat(entries=[[diagonal[i] if i == j else 0 for j in range(size)] for i in range(size)])

    def unimodular():
        lower = np.eye(size) + np.tril(rng.integers(-2, 3, (size, size)), -1)
        return lower * (cp.polymat(np.triu(rng.integers(-2, 3, (2, size, size)), 1)) + np.eye(size))

    return unimodular() * S * unimodular().T


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def exact_form(M):
    s = sympy.Symbol("s")
    return [np.array(sympy.Poly(f, s).monic().all_coeffs(), float) for f in invariant_factors(M, domain=sympy.QQ[s])]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--size", type=int, default=4)
    parser.add_argument("--degree", type=int, default=8)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--limit", type=float, default=120, help="seconds after which SymPy is stopped")
    args = parser.parse_args()
    for make in (random_matrix, planted_matrix):
        P = make(np.random.default_rng(args.seed), args.size, args.degree)
        runs = [timed(cp.smith_mcmillan, cp.polymat(P)) for _ in range(5)]
        found, ours = runs[0][0].numerators, min(seconds for _, seconds in runs)
        print(f"{make.__name__}: {args.size} by {args.size} of degree {P.degree}")
        print(f"  control_pencil {ours:9.4f} s of CPU, factors of degrees {[len(f) - 1 for f in found]}")
        with multiprocessing.Pool(1) as pool:
            try:
                exact, theirs = pool.apply_async(timed, (exact_form, cp.to_sympy(P))).get(args.limit)
            except multiprocessing.TimeoutError:
                print(f"  SymPy          stopped after {args.limit:g} s")
                continue
        error = max(np.abs(np.polysub(a, b)).max() / np.abs(b).max() for a, b in zip(found, exact, strict=True))
        print(f"  SymPy          {theirs:9.4f} s of CPU, {theirs / ours:.3g} times as long; they differ by {error:.0e}")


if __name__ == "__main__":
    main()
