"""A real InfluxDB 1 on loopback, for the tests and benchmarks of `publish`."""

import json
import os
import socket
import subprocess
import time
from contextlib import closing, suppress
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, Self
from urllib.parse import urlencode

# Debian's build calls the switch reporting-enabled, and InfluxData's reporting-disabled.
_CONFIGURATION = """
reporting-enabled = false
reporting-disabled = true
bind-address = "127.0.0.1:{backup_port}"
[meta]
dir = '{folder}/meta'
[data]
dir = '{folder}/data'
wal-dir = '{folder}/wal'
[monitor]
store-enabled = false
[subscriber]
enabled = false
[http]
bind-address = "127.0.0.1:{port}"
auth-enabled = {auth}
log-enabled = false
"""


class Influx:
    """It keeps its port and data from one `start` to the next. `login` is its administrator and password, if any."""

    def __init__(self, folder: Path, login: tuple[str, str] | None = None) -> None:
        with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
            self.port, backup_port = first.getsockname()[1], second.getsockname()[1]
        self._file, self._login = folder / "influxdb.conf", login
        keys = {"folder": folder, "port": self.port, "backup_port": backup_port, "auth": json.dumps(bool(login))}
        self._file.write_text(_CONFIGURATION.format(**keys), encoding="utf-8")

    def __enter__(self) -> Self:
        self.start()
        if self._login:
            self.rows("CREATE USER {} WITH PASSWORD '{}' WITH ALL PRIVILEGES".format(*self._login))
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def start(self) -> None:
        settings = {name: value for name, value in os.environ.items() if not name.startswith("INFLUXDB_")}
        with self._file.with_suffix(".log").open("ab") as log:
            self._process = subprocess.Popen(["influxd", "-config", self._file], stdout=log, stderr=log, env=settings)
        deadline = time.monotonic() + 60
        while self._process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
                return
            time.sleep(0.05)
        self.kill()
        raise RuntimeError(f"influxd did not start: {self._file.with_suffix('.log').read_text()[-2000:]}")

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def database(self, name: str) -> str:
        """Creates it, and gives its write endpoint."""
        self.rows(f"CREATE DATABASE {name}")
        return f"http://127.0.0.1:{self.port}/write?db={name}"

    def rows(self, statement: str, database: str = "") -> list[dict[str, Any]]:
        """With times in nanoseconds."""
        keys = {"q": statement, "db": database, "epoch": "ns", **dict(zip("up", self._login or (), strict=False))}
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request("POST", f"/query?{urlencode(keys)}")
            reply = json.load(connection.getresponse())
        assert "error" not in reply and "error" not in reply["results"][0], reply
        return [
            series.get("tags", {}) | dict(zip(series["columns"], row, strict=True))
            for series in reply["results"][0].get("series", ())
            for row in series.get("values", ())
        ]
