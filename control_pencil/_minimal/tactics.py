"""The choices that a reduction can make differently on another attempt."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tactics:
    rank_tol: float
    loose: bool = True  # whether staircases also propose above `rank_tol`, and tiny entries may become zeros
    sides: tuple[bool, ...] = (False, True)  # the dual comes second, or first
    thorough: bool = True  # whether close calls get a second look, and passable results are refined further
    dust: float = 0.0  # absolute noise that the given entries may have

    def rank_tol_after(self, discarded: float) -> float:
        """What earlier steps have discarded is noise too."""
        return self.rank_tol + 2 * discarded
