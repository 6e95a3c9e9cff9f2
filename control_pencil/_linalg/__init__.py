"""Layer 1: dense linear algebra, thin where SciPy or slycot has it."""
