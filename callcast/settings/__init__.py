"""Typed settings: `callcast.toml` as checked, unchangeable objects."""

from callcast.settings.loading import load_settings, parse_settings, read_toml
from callcast.settings.root import Settings

__all__ = ["Settings", "load_settings", "parse_settings", "read_toml"]
