"""The caller's own variables of a model, for the functions that speak of them."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._linalg.dense import Array
from .._models.adapters import is_linearized, pencil_of
from .._models.descriptor import DescriptorSystem
from .._models.signals import has_states, state_names_of
from .._models.sparse import SparseDescriptorSystem
from .._pencil.explicit import ExplicitForm
from .._pencil.roundoff import explicit_form


def has_variables(sys: Any) -> bool:
    return has_states(sys) and not is_linearized(sys)


def require_variables(sys: Any) -> None:
    if not has_variables(sys):
        raise TypeError(
            f"sys is a {type(sys).__name__}, which has no states; realize it first, with quadruple(sys) to keep the "
            "modes that cancel, or dss(sys) to drop them"
        )


def variable_names(sys: Any) -> list[str]:
    count = sys._data.order if isinstance(sys, DescriptorSystem) else sys.nstates
    return state_names_of(sys) or [f"x[{i}]" for i in range(count)]


class Variables:
    """A model's explicit form, whose first variables are the caller's at the positions `known`.

    That of a sparse model lacks those that elimination has removed, and that of a quadruple can have more.
    """

    def __init__(self, sys: Any, tol: float | None = None) -> None:
        require_variables(sys)
        self.names = variable_names(sys)
        self._elimination = sys._elimination if isinstance(sys, SparseDescriptorSystem) else None
        self.known = np.flatnonzero(self._elimination.kept) if self._elimination else np.arange(len(self.names))
        self.explicit: ExplicitForm
        if isinstance(sys, DescriptorSystem) and not tol:
            self.explicit = sys._explicit
        else:
            pencil = self._elimination.pencil if self._elimination else pencil_of(sys)
            self.explicit = explicit_form(pencil, sys.isdtime(strict=True), tol)
        self.explicit.warn_unless_it_holds(rescaled=True)

    def of_explicit_form(self, x: Array) -> Array:
        """The form's variables from the caller's, with the input at rest."""
        return np.append(x[self.known], np.zeros(self.explicit.pencil.order - len(self.known)))

    def of_caller(self, x: Array, u: Array) -> Array:
        """The caller's variables from the form's, with one column for each instant."""
        return self._elimination.lifted(x, u) if self._elimination else x[: len(self.names)]

    @property
    def state_names(self) -> list[str]:
        """Those of the explicit states."""
        return self.explicit.state_names([self.names[i] for i in self.known])
