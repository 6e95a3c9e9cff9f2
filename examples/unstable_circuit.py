"""Reduce an unstable circuit from its nodal equations to a few states, within a stated error.

A long lossy line has a tank circuit with a negative resistance near its start, so it oscillates. A voltage source
drives it across a capacitor, which makes the source current grow with frequency: the model is improper.
The equations are in volts, amperes and seconds, and are used as they were assembled.
"""

import matplotlib.pyplot as plt
import numpy as np

import control_pencil as cp

SECTIONS, TANK = 40, 4
ERROR = 1e-5  # siemens

# Node 0 is the source's. Each section has a middle node, without capacitance, and an end node.
nodes = 2 * SECTIONS + 1
size = nodes + SECTIONS + 2
A, E = np.zeros((size, size)), np.zeros((size, size))


def incidence(first, second=None):
    vector = np.eye(size)[first]
    return vector if second is None else vector - np.eye(size)[second]


def resistor(ohms, *ends):
    A[:] -= np.outer(incidence(*ends), incidence(*ends)) / ohms


def branch(current, henries, *ends):
    """An inductor, or without inductance a voltage source. Its current is a variable."""
    A[:, current] -= incidence(*ends)
    A[current] += incidence(*ends)
    E[current, current] = henries


for k in range(SECTIONS):
    resistor(25.0, 2 * k, 2 * k + 1)
    branch(nodes + k, 0.1e-9, 2 * k + 1, 2 * k + 2)
    resistor(5e3, 2 * k + 2)
    E[2 * k + 2, 2 * k + 2] = 1e-12
E[0, 0] = 2e-12
E[TANK, TANK] += 50e-12
branch(size - 2, 10e-9, TANK)
resistor(-20.0, TANK)
branch(size - 1, 0, 0)
source = -incidence(size - 1)
admittance = cp.dss(A, source, source, 0, E, inputs="voltage", outputs="current")

values = cp.hsvd(admittance)
small = cp.balred(admittance, error=ERROR)
bound = values.error_bounds[small.nstates - values.unstable]
omega = np.geomspace(1e6, 1e13, 700)
full, reduced = admittance(1j * omega), small(1j * omega)
print(f"{size} variables, {admittance.nstates} finite poles, {values.unstable} of them unstable, and one at infinity")
print(f"reduced to {small.nstates} finite poles; unstable ones at {cp.stabsep(small)[1].poles() / 1e9} Grad/s")
print(f"error: asked for {ERROR:.0e}, bound {bound:.1e}, largest in a sweep {np.abs(full - reduced).max():.1e}")

figure, (orders, gains) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
values.plot(orders)
orders.axhline(ERROR, color="black", linestyle="--", linewidth=1)
orders.set(title="Choosing the order", ylabel="siemens")
gains.loglog(omega, np.abs(full), label=f"{size} variables")
gains.loglog(omega, np.abs(reduced), "--", label=f"{small.nstates} finite poles")
gains.loglog(omega, np.abs(full - reduced), color="0.5", label="error")
gains.axhline(ERROR, color="black", linestyle="--", linewidth=1)
gains.set(xlabel="frequency (rad/s)", ylabel="siemens", title="Input admittance")
gains.legend()
figure.savefig("unstable_circuit.png", dpi=110)
