"""A store in an S3-compatible bucket."""

import hashlib
import json
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any

import boto3
from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError, NoCredentialsError

from callcast.errors import StoreError, TransientError
from callcast.lake.holder import has_died, this_process
from callcast.lake.store import Entry, Store

# A holder renews its lease several times within this; one that does not is taken for dead.
LEASE_SECONDS = 120

_LOCK = ".lock"
_LOST_RACE = ("PreconditionFailed", "ConditionalRequestConflict")


class BucketStore(Store):
    def __init__(self, address: str, endpoint: str | None) -> None:
        self.bucket, _, prefix = address.removeprefix("s3://").partition("/")
        self.prefix = f"{prefix.strip('/')}/" if prefix.strip("/") else ""
        config = Config(connect_timeout=10, retries={"mode": "standard", "max_attempts": 3})
        self.client = boto3.client("s3", endpoint_url=endpoint, config=config)

    def locate(self, name: str = "") -> str:
        return f"s3://{self.bucket}/{self.prefix}{name}"

    def entries(self, folder: str = "") -> list[Entry]:
        below = self.prefix + (f"{folder.rstrip('/')}/" if folder else "")
        found = []
        with self._explained(folder):
            pages = self.client.get_paginator("list_objects_v2")
            for page in pages.paginate(Bucket=self.bucket, Prefix=below):
                for item in page.get("Contents", ()):
                    name = item["Key"].removeprefix(self.prefix)
                    if name and not name.endswith("/") and "/." not in f"/{name}":
                        found.append(Entry(name, item["Size"], item["LastModified"], item["ETag"]))
        return sorted(found, key=lambda entry: entry.name)

    def read(self, name: str) -> bytes:
        with self._explained(name):
            return self.client.get_object(**self._object(name))["Body"].read()

    def write(self, name: str, content: bytes) -> None:
        with self._explained(name):
            self.client.put_object(**self._object(name), Body=content)

    def upload(self, name: str, source: Path) -> None:
        with self._explained(name):
            self.client.upload_file(str(source), **self._object(name))

    def fetch(self, name: str, scratch: Path) -> Path:
        # A key may hold `..`, so only its last part is used as a file name.
        folder = scratch / hashlib.sha256(name.encode()).hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / PurePosixPath(name).name
        with self._explained(name):
            self.client.download_file(**self._object(name), Filename=str(path))
        return path

    def delete(self, name: str) -> None:
        with self._explained(name):
            self.client.delete_object(**self._object(name))

    def clear(self, folder: str) -> None:
        for entry in self.entries(folder):
            self.delete(entry.name)

    @contextmanager
    def lock(self) -> Iterator[None]:
        tags = [self._take_lease()]
        done = threading.Event()

        def renew() -> None:
            while not done.wait(LEASE_SECONDS / 6):
                with suppress(TransientError, StoreError, FileNotFoundError):
                    tags.append(self._put_lease(IfMatch=tags[-1]))

        renewer = threading.Thread(target=renew, daemon=True)
        renewer.start()
        try:
            yield
        finally:
            done.set()
            renewer.join()
            # A lease that cannot be handed back runs out by itself.
            with suppress(BotoCoreError, ClientError):
                if self.client.head_object(**self._object(_LOCK))["ETag"] == tags[-1]:
                    self.client.delete_object(**self._object(_LOCK))

    def _take_lease(self) -> str:
        try:
            with self._explained(_LOCK):
                held = self.client.get_object(**self._object(_LOCK))
        except FileNotFoundError:
            return self._put_lease(IfNoneMatch="*")
        holder = json.loads(held["Body"].read())["holder"]
        if time.time() - held["LastModified"].timestamp() < LEASE_SECONDS and not has_died(holder):
            raise self.busy()
        return self._put_lease(IfMatch=held["ETag"])

    def _put_lease(self, **condition: str) -> str:
        body = json.dumps({"holder": this_process(), "lease": uuid.uuid4().hex})
        with self._explained(_LOCK):
            return self.client.put_object(**self._object(_LOCK), Body=body, **condition)["ETag"]

    def _object(self, name: str) -> dict[str, Any]:
        return {"Bucket": self.bucket, "Key": self.prefix + name}

    @contextmanager
    def _explained(self, name: str) -> Iterator[None]:
        place = self.locate(name)
        try:
            yield
        except ClientError as error:
            code = error.response["Error"].get("Code")
            if code in ("NoSuchKey", "404"):
                raise FileNotFoundError(place) from None
            if code in _LOST_RACE:
                raise self.busy() from None
            if error.response["ResponseMetadata"].get("HTTPStatusCode", 500) >= 500:
                raise TransientError(f"{place}: the storage failed ({code}). Run again.") from None
            raise StoreError(
                f"{place}: the storage refused ({code}). Check the bucket's name and the keys."
            ) from None
        except NoCredentialsError:
            raise StoreError(
                f"{place}: no keys. Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY."
            ) from None
        except (BotoCoreError, Boto3Error) as error:
            raise TransientError(f"{place} cannot be reached: {error}. Run again.") from None
