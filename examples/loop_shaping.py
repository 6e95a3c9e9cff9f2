"""Loop shaping on an improper plant, by normalized coprime factors, and its robustness by the ν-gap.

The plant is an unstable load, driven by a current and measured at its terminals. A lead inductance makes that
impedance improper, so that no state-space tool takes it. Its normalized coprime factors are proper and stable.
"""

import control as ct
import matplotlib.pyplot as plt
import numpy as np

import control_pencil as cp

s = ct.tf("s")


def plant(inductance=0.05, pole=1.0):
    return cp.dss(inductance * s + 0.1 + 4 / (s - pole))


# The weight asks for integral action. The shaped plant is still improper.
weight = 2 * (s + 1) / s
shaped = plant() * weight
N, M = cp.coprime(shaped, kind="normalized")
graph = cp.minreal(cp.vstack(N, M))

# McFarlane and Glover: no controller has a larger margin than this.
best = np.sqrt(1 - cp.hsvd(graph)[0] ** 2)
print(f"shaped plant: proper {cp.is_proper(shaped)}, McMillan degree {graph.nstates}, best margin {best:.3f}")

# Turning the plane of the two signals changes no margin, and makes the plant proper. So design for the turned plant,
# with python-control's Riccati solver and the central controller for a strictly proper plant, and turn back.
turn = np.array([[graph.D[1, 0], -graph.D[0, 0]], graph.D[:, 0]])
turned = turn * graph
A, B, C, _ = ct.ssdata(cp.minreal(turned[0, 0] / turned[1, 0]))
X, Z = ct.care(A, B, C.T @ C)[0], ct.care(A.T, C.T, B @ B.T)[0]
gamma = 1.05 / best
gain = gamma**2 * np.linalg.solve(((1 - gamma**2) * np.eye(len(A)) + X @ Z).T, Z @ C.T)
central = ct.ss(A - B @ B.T @ X + gain @ C, gain, B.T @ X, 0)
signals = turn.T * cp.vstack(1, central)
# That controller is improper too. A fast lag makes it one that can be built.
shaped_controller = cp.ss(cp.minreal(-signals[1, 0] / signals[0, 0] / (s / 200 + 1)))

# The margin is one over the peak gain from disturbances at both ends of the plant to both signals of the loop.
loop = cp.feedback(cp.block([[0, shaped], [-shaped_controller, 0]]), 1, sign=1)
margin = 1 / cp.norm(loop + np.diag([1, 0]), "inf")
print(f"controller of order {shaped_controller.nstates}, margin {margin:.3f}")

print("plant                   gap    guaranteed   stable")
controller = shaped_controller * weight
figure, axes = plt.subplots(figsize=(6.4, 3.8), layout="constrained")
t = np.linspace(0, 5, 400)
for label, other in {
    "nominal": plant(),
    "twice the inductance": plant(inductance=0.1),
    "pole at 3": plant(pole=3.0),
    "pole at 20": plant(pole=20.0),
}.items():
    gap, closed = cp.nugap(shaped, other * weight), cp.feedback(other * controller)
    stable = cp.is_proper(closed) and (closed.poles().real < 0).all()
    print(f"{label:22}{gap:6.3f}   {gap < margin!s:13}{stable}")
    if stable:
        axes.plot(t, ct.step_response(closed, t).outputs, label=f"{label}, gap {gap:.2f}")
axes.set(xlabel="time (s)", ylabel="voltage", title=f"Step responses; the margin is {margin:.2f}")
axes.grid(alpha=0.3)
axes.legend()
figure.savefig("loop_shaping.png", dpi=110)
