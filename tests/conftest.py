import numpy as np
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture
def noise(rng):
    """Sixty subjects of 200 rows in two variables, with no effect."""
    return rng.normal(size=(60, 200, 2)) + rng.normal(0, 0.2, (60, 1, 2))
