"""Writes `callcast.toml`: the given values, and every other key as a commented-out default."""

import json
import re
import textwrap
from collections.abc import Iterator
from datetime import date, time
from typing import Any

from pydantic import BaseModel, SecretStr
from pydantic.fields import FieldInfo

from callcast.settings.root import FORMAT_VERSION, Settings

_PREAMBLE = """\
# Settings of a callcast home. A line such as `# key = value` shows a default: take away the
# `#` to change it. docs/reference/settings.md describes every key.
"""


def settings_text(values: dict[str, Any]) -> str:
    values = {"format_version": FORMAT_VERSION} | values
    return "\n".join([_PREAMBLE, *_section_lines(Settings, values, "")])


def toml_value(value: Any) -> str:
    if isinstance(value, SecretStr):
        return toml_value(value.get_secret_value())
    if isinstance(value, BaseModel):
        return toml_value(value.model_dump(mode="json", by_alias=True, exclude_defaults=True))
    if isinstance(value, dict):
        pairs = (f"{_toml_key(key)} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, date | time):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False, default=str)


def default_text(spec: FieldInfo) -> str | None:
    """A key's default as TOML; None where there is none to show."""
    default = None if spec.is_required() else spec.get_default(call_default_factory=True)
    return None if default in (None, [], {}, ()) else toml_value(default)


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def _section_lines(section: type[BaseModel], values: dict[str, Any], prefix: str) -> Iterator[str]:
    inner: dict[str, type[BaseModel]] = {}
    for name, spec in section.model_fields.items():
        key = spec.alias or name
        if isinstance(spec.annotation, type) and issubclass(spec.annotation, BaseModel):
            inner[key] = spec.annotation
            continue
        yield from textwrap.wrap(
            spec.description or "", 96, initial_indent="# ", subsequent_indent="# "
        )
        if key in values:
            yield f"{key} = {toml_value(values[key])}\n"
        elif default := default_text(spec):
            yield f"# {key} = {default}\n"
        elif spec.examples:
            yield f"# For example: {key} = {toml_value(spec.examples[0])}\n"
        else:
            yield f"# `{key}` is not set.\n"
    for key, subsection in inner.items():
        yield f"\n[{prefix}{key}]"
        yield from _section_lines(subsection, values.get(key, {}), f"{prefix}{key}.")
