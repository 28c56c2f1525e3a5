import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

pytest.register_assert_rewrite("tests.readers.support")


@pytest.fixture
def eager_steps(monkeypatch):
    """Run from the first round the steps that a short search does without."""
    for name in ("monotone.FIRST_REST", "relax.PATCH_REST", "relax.BASIS_REST"):
        monkeypatch.setattr(f"bspline_cli.optimize.{name}", 0)
