"""The verifier accepts or refuses a reduction: in norm, by what was discarded, and in response."""
