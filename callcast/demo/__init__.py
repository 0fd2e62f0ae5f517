"""A simulated centre, for `callcast demo` and for tests."""
