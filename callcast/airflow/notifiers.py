"""The channels that carry an alert, as Airflow notifiers.

Call `notify` on them. Calling the notifier itself would first render it with Jinja, and run
whatever a file's or a queue's name has in braces.
"""

import json
from html import escape
from http.client import HTTPException
from typing import Any
from urllib import request
from urllib.error import HTTPError

from airflow.providers.smtp.notifications.smtp import SmtpNotifier
from airflow.sdk import BaseNotifier, Connection, Context

from callcast.airflow.messages import Alert
from callcast.errors import CallcastError
from callcast.settings import Settings

_TIMEOUT_SECONDS = 15


class _NoRedirects(request.HTTPRedirectHandler):
    """A redirected POST becomes a GET, which would drop the alert and report success."""

    def redirect_request(self, *arguments: Any) -> None:
        return None


class WebhookNotifier(BaseNotifier):
    """Posts JSON to the URL in a connection's password, which Airflow encrypts and masks."""

    def __init__(self, connection: str, payload: dict[str, Any]) -> None:
        super().__init__()
        self.connection = connection
        self.payload = payload

    def notify(self, context: Context) -> None:
        found = Connection.get(self.connection)
        url = (found.password or "").strip()
        if not url.startswith(("http://", "https://")):
            raise CallcastError("the connection's password must be the webhook's whole URL")
        headers = {"Content-Type": "application/json", "User-Agent": "callcast"}
        headers |= found.extra_dejson.get("headers", {})
        # Errors can quote the URL, which is the secret: none is passed on as it is.
        try:
            post = request.Request(url, json.dumps(self.payload).encode(), headers)
            request.build_opener(_NoRedirects).open(post, timeout=_TIMEOUT_SECONDS).close()
        except HTTPError as error:
            raise CallcastError(f"the server answered {error.code}") from None
        except (OSError, ValueError, HTTPException) as error:
            cause = type(getattr(error, "reason", error)).__name__
            raise CallcastError(f"the server could not be reached ({cause})") from None


def notifiers_for(alert: Alert, settings: Settings, link: str | None) -> dict[str, BaseNotifier]:
    """A notifier for each channel that the settings name."""
    subject = " ".join(f"[callcast] {settings.name}: {alert.headline}".split())
    channels: dict[str, BaseNotifier] = {}
    if settings.alerts.email:
        channels["email"] = SmtpNotifier(
            to=settings.alerts.email,
            subject=subject,
            html_content=_html(alert, link),
            smtp_conn_id=settings.alerts.smtp_connection,
        )
    if settings.alerts.webhook_connection:
        text = "\n".join([subject, *alert.happened, f"What to do: {alert.action}", link or ""])
        payload = {
            "format_version": 1,
            # Chat services show `text`, and read markup such as <!channel> in it.
            "text": escape(text.strip(), quote=False),
            "kind": alert.kind,
            "centre": settings.name,
            "as_of": alert.as_of and str(alert.as_of),
            "subject": subject,
            "happened": alert.happened,
            "action": alert.action,
            "link": link,
        }
        channels["webhook"] = WebhookNotifier(settings.alerts.webhook_connection, payload)
    return channels


def _html(alert: Alert, link: str | None) -> str:
    def paragraph(text: str) -> str:
        return "<p>{}</p>".format(escape(text, quote=False).replace("\n", "<br>"))

    parts = ["<h3>What happened</h3>", *map(paragraph, alert.happened)]
    parts += ["<h3>What to do</h3>", paragraph(alert.action)]
    if link:
        parts.append(f'<p><a href="{escape(link)}">Open the run in Airflow</a></p>')
    return "\n".join(parts)
