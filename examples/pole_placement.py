"""Multivariable pole placement by polynomials: from a state-space plant to a controller and its step response.

Two carts are joined by a spring. Each is pushed by a force and has its position measured. With the plant as N D^-1 and
the controller as (s X)^-1 Y, the poles of the loop are the roots of det(X s D + Y N), so we choose that matrix and
solve for X and Y. The factor s gives each channel an integrator.
"""

import control as ct
import numpy as np

import control_pencil as cp

A = [[0, 0, 1, 0], [0, 0, 0, 1], [-2, 2, -0.2, 0], [1, -1, 0, -0.1]]
plant = ct.ss(A, [[0, 0], [0, 0], [1, 0], [0, 0.5]], np.eye(2, 4), 0, inputs=["f1", "f2"], outputs=["x1", "x2"])

fraction = cp.mfd(plant)
print(fraction)

s = cp.polymat([1, 0])
wanted = cp.polymat([[(s**2 + 4 * s + 5) * (s + 3) * (s + 4), 0], [0, (s**2 + 5 * s + 7.25) * (s + 5) * (s + 6)]])
X, Y = cp.diophantine(s * fraction.D, fraction.N, wanted)
design = cp.mfd(Y, s * X, side="left", name="controller")
print(f"\n{design}")

controller = cp.dss(design)
loop = cp.feedback(plant * controller, 1)
poles = np.sort_complex(loop.poles().round(6))
print(f"\ncontroller: {controller.nstates} states\npoles of the loop: {poles}")

response = ct.step_response(loop, np.linspace(0, 6, 13), input=0)
print("\nstep in the first reference\n    t      x1      x2")
for t, (x1, x2) in zip(response.time, response.outputs[:, 0].T, strict=True):
    print(f"{t:5.1f} {x1:7.3f} {x2:7.3f}")
