"""Layer 5: operations on whole systems: sampling, splits, norms and factorizations. `parts` is the way in."""
