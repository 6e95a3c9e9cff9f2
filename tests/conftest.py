import os
import sys

os.environ.setdefault("MPLBACKEND", "Agg")

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

SEEDED = {"derandomize": True, "deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=40, **SEEDED)
settings.register_profile("long", max_examples=4000, **SEEDED)
settings.load_profile("quick")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(params=["with slycot", "without slycot"])
def either_way(request, monkeypatch):
    if request.param == "without slycot":
        monkeypatch.setitem(sys.modules, "slycot", None)
