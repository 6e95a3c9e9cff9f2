"""Time balanced truncation and the peak gain of a stable state-space model, beside python-control's.

OPENBLAS_NUM_THREADS=1 python benchmark_balred.py [--states 500] [--order 10] [--repeats 3]
"""

import argparse
import time

import control as ct
import numpy as np

import control_pencil as cp

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("--states", type=int, default=500)
parser.add_argument("--order", type=int, default=10, help="that of the reduced model")
parser.add_argument("--repeats", type=int, default=3, help="the shortest of so many runs counts")
options = parser.parse_args()


def timed(function, *arguments):
    times = []
    for _ in range(options.repeats):
        start = time.process_time()
        result = function(*arguments)
        times.append(time.process_time() - start)
    return min(times), result


rng, n = np.random.default_rng(0), options.states
k = n // 2
springs = 2 * np.eye(k) - np.eye(k, k=1) - np.eye(k, k=-1)
matrices = {
    "dense": rng.standard_normal((n, n)) / n**0.5 - 1.5 * np.eye(n),
    "masses and springs": np.block([[np.zeros((k, k)), np.eye(k)], [-springs, -0.01 * np.eye(k) - 0.1 * springs]]),
}
print(f"{n} states, 2 by 2; process CPU time")
print(f"{'model':20}{'function':12}{'python-control':>15}{'ours':>10}{'ratio':>7}{'difference':>12}")
for name, A in matrices.items():
    G = ct.ss(A, rng.standard_normal((len(A), 2)), rng.standard_normal((2, len(A))), 0)
    for function, argument, value in (("balred", options.order, lambda R: R(1j)), ("norm", "inf", float)):
        (theirs, expected), (ours, found) = (timed(getattr(package, function), G, argument) for package in (ct, cp))
        difference = np.max(np.abs(value(found) - value(expected))) / np.max(np.abs(value(expected)))
        print(f"{name:20}{function:12}{theirs:13.2f} s{ours:8.2f} s{ours / max(theirs, 1e-9):7.2f}{difference:12.0e}")
