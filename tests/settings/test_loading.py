import re
import tomllib
from datetime import date

import pytest

from callcast.errors import SettingsError
from callcast.settings import Settings, load_settings, parse_settings
from callcast.settings.template import settings_text


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"timezone": "Mars/Base"}, "timezone: 'Mars/Base' is not a time zone"),
        ({"country": "XX"}, "country: no holidays"),
        ({"country": "CA-ZZ"}, "it has AB, BC"),
        ({"interval": 7}, "interval: use 'day' or minutes"),
        ({"staffing": {"target": 80}}, "staffing.target: "),
        ({"staffing": {"taget": 0.8}}, "Did you mean staffing.target?"),
        ({"forecast": {"timezone": "UTC"}}, "Did you mean timezone (at the top"),
        ({"format_version": 99, "unheard_of": 1}, "Upgrade callcast"),
    ],
)
def test_a_mistake_names_its_file_and_key(values, message):
    with pytest.raises(SettingsError, match=f"^my.toml: .*{re.escape(message)}"):
        parse_settings(values, "my.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_is_read(tmp_path, encoding):
    (tmp_path / "s.toml").write_bytes('name = "Café"\r\ncountry = "ca-bc"\r\n'.encode(encoding))
    settings = load_settings(tmp_path / "s.toml")
    assert (settings.name, settings.country) == ("Café", "CA-BC")


def test_broken_toml_names_the_line(tmp_path):
    (tmp_path / "s.toml").write_text('name = "x"\ntimezone = UTC\n')
    with pytest.raises(SettingsError, match=r"s\.toml: not valid TOML.*line 2"):
        load_settings(tmp_path / "s.toml")


def test_the_template_holds_the_given_values_whatever_they_contain():
    values = {
        "name": 'a "b"\n[run]\\ 😀',
        "columns": {"offered": "접수건"},
        "sources": [{"files": ["a*"], "columns": {"queue": "Skill"}}, {"queue": "b"}],
        "calendar": {"closures": [{"from": date(2024, 5, 1)}], "closed_on_holidays": True},
        "staffing": {"groups": {"my team": ["a", "b"]}, "target": 0.9},
    }
    assert parse_settings(tomllib.loads(settings_text(values))) == parse_settings(values)


def test_every_default_that_the_template_shows_is_the_real_one():
    text, shown = re.subn(r"(?m)^# (\w+ = )", r"\1", settings_text({}))
    assert shown > 15
    assert parse_settings(tomllib.loads(text)).model_dump() == Settings().model_dump()


def test_every_example_that_the_template_shows_is_valid():
    text = settings_text({})
    examples = list(re.finditer("# For example: ", text))
    assert examples
    for example in examples:
        parse_settings(tomllib.loads(text[: example.start()] + text[example.end() :]))


def test_a_password_is_not_shown():
    settings = parse_settings({"warehouse": {"url": "postgresql://u:hunter2@127.0.0.1/d"}})
    assert "hunter2" not in repr(settings) + settings.model_dump_json()
