"""Sends each alert once on each channel."""

import hashlib
import logging
from datetime import datetime, timedelta

from airflow.sdk import Variable

from callcast.airflow.messages import Alert
from callcast.airflow.notifiers import notifiers_for
from callcast.errors import TransientError
from callcast.settings import Settings

log = logging.getLogger(__name__)

REMIND_AFTER = timedelta(days=7)

# Kept by Airflow and not in the lake, because a broken lake is one of the things to report.
_SENT = "callcast_alerts_sent"


def deliver(alerts: list[Alert], settings: Settings, link: str | None, now: datetime) -> None:
    """Tries every channel, then raises if one failed. Calling again sends only what is missing."""
    if not alerts:
        return
    sent, faults = _recently_sent(now), {}
    for alert in alerts:
        log.warning("Alert: %s. %s %s", alert.headline, " ".join(alert.happened), alert.action)
        channels = notifiers_for(alert, settings, link)
        if not channels:
            log.warning("Nobody was told: callcast.toml has no [alerts].")
        for channel, notifier in channels.items():
            marks = [_mark(channel, thing) for thing in alert.about]
            if all(mark in sent for mark in marks):
                continue
            try:
                notifier.notify({})
            except Exception as error:
                faults[channel] = f"An alert could not be sent by {channel}: {error}."
            else:
                sent |= dict.fromkeys(marks, now.isoformat())
                _keep(sent)
    if faults:
        cure = "Check the server, and the Airflow connection that [alerts] names."
        raise TransientError(" ".join([*faults.values(), cure]))


def _mark(channel: str, thing: str) -> str:
    return hashlib.sha256(f"{channel} {thing}".encode()).hexdigest()[:16]


def _recently_sent(now: datetime) -> dict[str, str]:
    # An alert sent twice is better than one not sent, so the record may fail.
    try:
        sent = Variable.get(_SENT, {"sent": {}}, deserialize_json=True)["sent"]
        return {k: at for k, at in sent.items() if now - datetime.fromisoformat(at) < REMIND_AFTER}
    except Exception as error:
        log.warning("The record of sent alerts could not be read: %s", error)
        return {}


def _keep(sent: dict[str, str]) -> None:
    about = "Written by callcast, so that no alert is sent twice."
    try:
        Variable.set(_SENT, {"format_version": 1, "sent": sent}, about, serialize_json=True)
    except Exception as error:
        log.warning("The record of sent alerts could not be written: %s", error)
