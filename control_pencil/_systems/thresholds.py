"""The thresholds of this layer, each with its reason."""

# Poles this far inside the stability region, beside the fastest, are there whatever rounding did. A multiple pole on
# the boundary scatters further, but then to both sides.
CLEARLY_STABLE = 1e-8
# Rounding scatters a pole of multiplicity seven about this far, for its size. Poles that are this near both to each
# other and to the boundary may be one pole on it.
WIDEST_SCATTER = 1e-2
# A factor that is this near to inner gains nothing from another solution of its Riccati equation.
FULLY_INNER = 1e-10
# Each solution gives units for the next one that can mend a spread of eight decades.
RICCATI_PASSES = 3
# The modes that cancel in the solution of G X = F do so only up to the rounding of G, as its inverse amplifies it.
INHERITED_ERROR = 1e-10
# What AB13DD is asked for. Asked for more, it tests levels so near the gain of D that it can miss a whole peak.
PEAK_TOLERANCE = 1e-7
# Its answer is held against a sweep with this many points in a decade, since the peaks that it misses are broad.
POINTS_PER_DECADE = 12
# A broad peak rises by less than this share between two of those points.
PEAK_SAG = 0.02
