"""Layer 2: the system pencil, and what is done to one: evaluate, compare, scale, separate, deflate."""
