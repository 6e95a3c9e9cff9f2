"""A large sparse model, through minreal and pyMOR's balanced truncation to a Bode plot.

A square plate is a grid of thermal resistors, whose 3600 nodes have no heat capacity. Every sixth node in each
direction carries a chip, which has one. One corner is heated, and the temperature is read there and at the far corner.
"""

import control as ct
import numpy as np
import scipy.sparse as sp
from pymor.core.logger import set_log_levels
from pymor.reductors.bt import BTReductor

import control_pencil as cp

set_log_levels({"pymor": "ERROR"})

side = 60
line = sp.diags([1.0, -2.0, 1.0], [-1, 0, 1], (side, side)) + sp.diags(np.r_[1.0, np.zeros(side - 2), 1.0])
A = sp.kronsum(line, line) - 1e-3 * sp.identity(side**2)
has_chip = (np.arange(side) % 6 == 3).astype(float)
E = sp.diags(np.kron(has_chip, has_chip))
near, far = sp.eye(1, side**2, k=3 * side + 3), sp.eye(1, side**2, k=side**2 - 1)
plate = cp.dss(A, near.T, sp.vstack([near, far]), 0, E, inputs="heat", outputs=["near", "far"], name="plate")

# Exact: the nodes without a chip go, and so do the modes that the plate's symmetry hides.
least = cp.minreal(plate)
# Approximate, which is pyMOR's part. It needs the invertible E that minreal has left.
truncated = cp.ss(BTReductor(cp.to_pymor(least)).reduce(10), inputs="heat", outputs=["near", "far"], name="truncated")

omega = np.geomspace(1e-3, 1e1, 40)
responses = [ct.frequency_response(model, omega) for model in (plate, truncated)]
error = np.abs(responses[0].complex - responses[1].complex).max() / responses[0].magnitude.max()
print(f"{side**2} variables, {E.count_nonzero()} of them differential")
print(f"minreal: {least.nstates} states")
print(f"balanced truncation: {truncated.nstates} states, with an error of {error:.0e} of the peak")

ct.bode_plot(responses).figure.savefig("large_sparse.png", dpi=110)
