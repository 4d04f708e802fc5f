"""A real S3 server on loopback: SeaweedFS, with dummy keys."""

import contextlib
import json
import shutil
import socket
import subprocess
import time

import pytest
from pyarrow.fs import S3FileSystem

KEY, SECRET, REGION = "dummy-id", "dummy-key", "us-east-1"


def free_ports(count):
    with contextlib.ExitStack() as held:
        sockets = [held.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in sockets]


def start(folder, log):
    """The server's process, and its endpoint."""
    user = {"name": "test", "credentials": [{"accessKey": KEY, "secretKey": SECRET}]}
    users = folder / "users.json"
    users.write_text(json.dumps({"identities": [user | {"actions": ["Admin", "Read", "Write"]}]}))
    parts = ["s3", "master", "volume", "filer"]
    names = [f"{part}.port{kind}" for part in parts for kind in ("", ".grpc")]
    ports = dict(zip(names, free_ports(len(names)), strict=True))
    options = ports | {"dir": folder, "s3.config": users, "master.volumeSizeLimitMB": 16}
    options |= dict.fromkeys(["ip", "ip.bind", "s3.ip.bind"], "127.0.0.1")
    options |= {"master.telemetry": "false", "s3.port.iceberg": 0}
    command = ["weed", "server", "-s3", *(f"-{name}={value}" for name, value in options.items())]
    process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
    return process, f"http://127.0.0.1:{ports['s3.port']}"


def make_bucket(endpoint, name):
    """Returns once the bucket takes an object."""
    keys = {"access_key": KEY, "secret_key": SECRET, "region": REGION}
    files = S3FileSystem(endpoint_override=endpoint, allow_bucket_creation=True, **keys)
    deadline = time.monotonic() + 90
    while True:
        try:
            files.create_dir(name)
            with files.open_output_stream(f"{name}/ready") as ready:
                ready.write(b"yes")
            return
        except OSError:
            if time.monotonic() > deadline:
                raise
            time.sleep(0.5)


@contextlib.contextmanager
def s3_server(folder):
    """Yields the URL of a bucket that the environment leads to, or None without SeaweedFS."""
    if shutil.which("weed") is None:
        yield None
        return
    with (folder / "log").open("w") as log, pytest.MonkeyPatch.context() as patch:
        process, endpoint = start(folder, log)
        try:
            patch.setenv("AWS_ENDPOINT", endpoint)
            patch.setenv("AWS_ACCESS_KEY_ID", KEY)
            patch.setenv("AWS_SECRET_ACCESS_KEY", SECRET)
            patch.setenv("AWS_REGION", REGION)
            patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
            make_bucket(endpoint, "maps")
            yield "s3://maps"
        finally:
            process.kill()
            process.wait()
