"""Writes the .env file that docker-compose.yaml reads: a home, and newly made secrets."""

import argparse
import base64
import secrets
import sys
from pathlib import Path

PASSWORDS = (
    "ADMIN_PASSWORD",
    "AIRFLOW_DB_PASSWORD",
    "BI_PASSWORD",
    "POSTGRES_PASSWORD",
    "REDIS_PASSWORD",
    "WAREHOUSE_PASSWORD",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("home", type=Path, help="a folder made by `callcast init`")
    parser.add_argument("--out", type=Path, default=Path(__file__).resolve().parent.parent / ".env")
    given = parser.parse_args()
    home = given.home.expanduser().resolve()
    if not (home / "callcast.toml").is_file():
        parser.error(f"{home} has no callcast.toml. Make a home with `callcast init DIR`.")
    if set(str(home)) & set("':$\n"):
        parser.error(f"Compose cannot mount {home}. Use a path without ', : or $.")
    values = {
        "CALLCAST_HOME": f"'{home}'",
        "CALLCAST_UID": home.stat().st_uid,
        **{name: secrets.token_hex(16) for name in PASSWORDS},
        "API_SECRET_KEY": secrets.token_hex(32),
        "JWT_SECRET": secrets.token_hex(64),
        "FERNET_KEY": base64.urlsafe_b64encode(secrets.token_bytes(32)).decode(),
    }
    try:
        given.out.touch(0o600, exist_ok=False)
    except FileExistsError:
        sys.exit(f"{given.out} exists, and the databases may depend on its passwords. Edit it.")
    given.out.write_text("".join(f"{name}={value}\n" for name, value in values.items()))
    print(f"Wrote {given.out}. Start with `docker compose up --build --detach`, then log in at")
    print("http://127.0.0.1:8080/ as admin, with the ADMIN_PASSWORD in that file.")


if __name__ == "__main__":
    main()
