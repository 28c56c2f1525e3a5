from tests.engine.conftest import overflow_is_expected  # noqa: F401
