"""Writes `callcast.toml`: the given values, and every other key as a commented-out default."""

import json
import re
import textwrap
from collections.abc import Iterator
from datetime import date, time
from typing import Any

from pydantic import BaseModel, SecretStr
from pydantic.fields import FieldInfo

from callcast.settings.loading import sections_in
from callcast.settings.root import FORMAT_VERSION, Settings

_FIRST = ("format_version", "name", "timezone", "country", "interval", "pool")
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
    """Plain keys come first: in TOML, any key below a heading belongs to that heading."""
    fields = {spec.alias or name: spec for name, spec in section.model_fields.items()}
    below: list[str] = []
    for key in dict.fromkeys([*(key for key in _FIRST if key in fields), *fields]):
        spec, path = fields[key], prefix + key
        inner = next(sections_in(spec.annotation), None)
        if inner is spec.annotation and inner is not None:
            below += [f"\n[{path}]", *_section_lines(inner, values.get(key, {}), f"{path}.")]
        elif inner is not None and isinstance(values.get(key), list) and values[key]:
            below += [*_comment(spec), *(_block(path, entry) for entry in values[key])]
        else:
            yield from _comment(spec)
            yield _key_line(key, spec, values)
    yield from below


def _comment(spec: FieldInfo) -> list[str]:
    return textwrap.wrap(spec.description or "", 96, initial_indent="# ", subsequent_indent="# ")


def _block(path: str, entry: dict[str, Any]) -> str:
    lines = (f"{_toml_key(key)} = {toml_value(value)}\n" for key, value in entry.items())
    return f"[[{path}]]\n{''.join(lines)}"


def _key_line(key: str, spec: FieldInfo, values: dict[str, Any]) -> str:
    if key in values:
        return f"{key} = {toml_value(values[key])}\n"
    if default := default_text(spec):
        return f"# {key} = {default}\n"
    if spec.examples:
        return f"# For example: {key} = {toml_value(spec.examples[0])}\n"
    return f"# `{key}` is not set.\n"
