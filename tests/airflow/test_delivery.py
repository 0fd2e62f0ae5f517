import json
import traceback
from dataclasses import asdict
from datetime import UTC, date, datetime, timedelta

import pandas as pd
import pytest

from callcast.airflow import NIGHTLY, WEEKLY, delivery, messages
from callcast.errors import TransientError
from callcast.quality.drift import check_drift
from callcast.settings import parse_settings
from tests.airflow.listeners import ALERTS, HOOK_SECRET
from tests.support import free_port

DAY = date(2024, 3, 26)
NOW = datetime(2024, 3, 27, 2, tzinfo=UTC)
FAILURE = messages.failed(NIGHTLY, DAY, {"publish": "The disk is full."}, False, "run 1")


class Variables(dict):
    """Airflow's Variables exist only inside a task; test_runs.py has the real ones."""

    def get(self, key, default, deserialize_json):
        return json.loads(self[key]) if key in self else default

    def set(self, key, value, description, serialize_json):
        self[key] = json.dumps(value)


@pytest.fixture
def send(listeners, monkeypatch):
    monkeypatch.setattr(delivery, "Variable", Variables())
    for name, value in listeners.connections().items():
        monkeypatch.setenv(name, value)

    def send(alerts, days_later=0, name="North"):
        settings = parse_settings({"name": name, "alerts": ALERTS})
        link = "http://127.0.0.1/dags/run"
        delivery.deliver(list(alerts), settings, link, NOW + timedelta(days_later))

    return send


def finding(check, severity="warning", file="", queue="", detail="Something."):
    return {"check": check, "severity": severity, "file": file, "queue": queue, "detail": detail}


def test_both_channels_say_what_happened_and_what_to_do_once(send, listeners):
    send([FAILURE])
    send([FAILURE])
    (mail,), (post,) = listeners.mails, listeners.posts
    assert mail["Subject"] == "[callcast] North: the night for 2024-03-26 failed"
    assert mail["To"] == "oncall@example.com"
    for text in (mail.get_body().get_content(), post["text"]):
        assert "The task publish failed. The disk is full." in text
        assert "clear the whole run" in text
        assert "http://127.0.0.1/dags/run" in text
    assert (post["kind"], post["as_of"]) == ("failed", "2024-03-26")


@pytest.mark.parametrize(
    ("fault", "value", "named"),
    [
        ("web_status", 500, "webhook: the server answered 500"),
        ("web_status", 302, "webhook: the server answered 302"),
        ("mail_reply", "451 Try later", "email: .*451"),
    ],
)
def test_a_broken_channel_is_made_up_later_and_silences_nothing(
    send, listeners, fault, value, named
):
    working = getattr(listeners, fault)
    setattr(listeners, fault, value)
    with pytest.raises(TransientError, match=named):
        send([FAILURE])
    assert len(listeners.mails) + len(listeners.posts) == 1
    setattr(listeners, fault, working)
    send([FAILURE])
    assert listeners.kinds() == ["failed"]


@pytest.mark.parametrize(
    "url", ["http://127.0.0.1:{}/", "http://127.0.0.1:{}/a b/", "127.0.0.1:{}/"]
)
def test_a_bad_webhook_address_is_not_repeated(send, listeners, monkeypatch, caplog, url):
    password = url.format(free_port()) + HOOK_SECRET
    monkeypatch.setenv("AIRFLOW_CONN_HOOK", json.dumps({"conn_type": "http", "password": password}))
    with pytest.raises(TransientError, match="by webhook") as raised:
        send([FAILURE])
    assert HOOK_SECRET not in "".join(traceback.format_exception(raised.value)) + caplog.text
    assert len(listeners.mails) == 1


def test_an_alert_goes_out_even_if_its_record_cannot_be_kept(send, listeners, monkeypatch):
    monkeypatch.setattr(delivery, "Variable", None)
    send([FAILURE])
    assert listeners.kinds() == ["failed"]


def test_users_text_stays_text(send, listeners):
    name = "<b>{{ 7 * 7 }}</b> <!channel> מוקד"
    send(messages.of_findings(DAY, [finding("file_held_back", file=name)]), name=f"A\nBcc: {name}")
    (mail,), (post,) = listeners.mails, listeners.posts
    assert mail["Bcc"] is None
    assert name in mail["Subject"]
    for text in (mail.get_body().get_content(), post["text"]):
        assert "&lt;b&gt;{{ 7 * 7 }}&lt;/b&gt; &lt;!channel&gt; מוקד" in text
    assert post["happened"] == [f"{name}: Something."]


def test_lasting_trouble_is_repeated_weekly_and_missing_logs_nightly(send, listeners):
    rows = [finding("accuracy_drift", queue="sales"), finding("stale_data")]
    for night in range(8):
        send(messages.of_findings(DAY + timedelta(night), rows), days_later=night)
    assert listeners.kinds() == ["accuracy_drift"] * 2 + ["stale_data"] * 8


def test_a_second_bad_file_is_news(send, listeners):
    first, second = (finding("file_held_back", "error", file=name) for name in ("a.csv", "b.csv"))
    for rows in ([first], [first], [first, second], [second]):
        send(messages.of_findings(DAY, rows))
    assert [len(post["happened"]) for post in listeners.posts] == [1, 2]


def test_a_real_drift_reaches_both_channels(send, listeners):
    week = pd.DataFrame({"local_date": pd.date_range(end=DAY, periods=7), "queue": "sales"})
    scores = week.assign(model="plan", measure="daily_calls", lead_days=1, inside95=0)
    scores = scores.assign(actual_sum=1300, forecast_sum=1000, absolute_error_sum=300)
    send(messages.of_findings(DAY, map(asdict, check_drift(scores, DAY))))
    assert listeners.kinds() == ["accuracy_drift"]
    assert "sales: The next-day forecast was far off" in listeners.posts[0]["text"]


def test_only_findings_that_need_someone_become_alerts():
    rows = [finding("forecast_failed", "error", queue=f"q{n}") for n in range(200)]
    (alert,) = messages.of_findings(DAY, [finding("unusual_volume", queue="sales"), *rows])
    assert alert.kind == "left_out"
    assert alert.happened[-1] == "And 190 more like these."


def test_a_failure_says_how_urgent_it_is():
    causes = {"report": "No room."}
    assert "in the warehouse" in messages.failed(NIGHTLY, DAY, causes, True, "").happened[-1]
    assert "can wait" in messages.failed(WEEKLY, DAY, causes, False, "").happened[-1]
