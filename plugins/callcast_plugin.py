"""callcast's plugin, for an Airflow that can import callcast but has not installed it."""

from importlib.metadata import entry_points

# An installed callcast registers the plugin itself, and Airflow counts a second copy as an error.
if not entry_points(group="airflow.plugins", name="callcast"):
    from callcast.airflow.plugin import CallcastPlugin  # noqa: F401
