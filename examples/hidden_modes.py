"""A sensor at the middle of a symmetric bridge misses every antisymmetric mode. Find them by name, then move it."""

import matplotlib.pyplot as plt
import numpy as np

import control_pencil as cp

# Five deck segments of 2 to 4 tonnes in a row, joined to each other and to the banks by springs of 8 MN/m.
PLACES = ["left", "mid left", "middle", "mid right", "right"]
M = 1e3 * np.diag([2, 3, 4, 3, 2])
K = 8e6 * (2 * np.eye(5) - np.eye(5, k=1) - np.eye(5, k=-1))


def bridge(sensor):
    """A force at the left end, and the deflection at the sensor."""
    at = dict(zip(PLACES, np.eye(5), strict=True))
    states = [*PLACES, *(f"{place} speed" for place in PLACES)]
    return cp.second_order(M, 1e-3 * K, K, at["left"], at[sensor], states=states, name=f"bridge, sensor {sensor}")


found = cp.kalman_decomposition(bridge("middle"))
print(found)

# A sensor sees a mode only where the mode moves, so look for the place whose least share is the largest.
least_share = {place: min(mode.states[place] for mode in found.hidden) for place in PLACES}
best = max(PLACES, key=lambda place: round(least_share[place], 6))
print(f"\nWith the sensor at '{best}', observable: {cp.is_observable(bridge(best))}")

# A lopsided start goes into the minimal model, and comes back without the motion that the sensor cannot see.
start = np.eye(10)[0]
kept = cp.initial_response(found.minimal, 1.0, found.to_minimal @ start)
print("Deflections at the start:", start[:5], "of which the minimal model keeps", end=" ")
print((found.from_minimal @ kept.states)[:5, 0].round(6) + 0)

plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "bridge"})
found.plot().savefig("hidden_modes.svg", metadata={"Date": None, "Creator": None})
