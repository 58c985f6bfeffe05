"""Listening on an address, and serving the pages there."""

import secrets
import socket
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path

import uvicorn

from daq_uncert.core.errors import InputError
from daq_uncert.core.system_errors import system_reason
from daq_uncert.web.access import Guard
from daq_uncert.web.benches import Benches
from daq_uncert.web.routes import application

OWN_ADDRESS, USUAL_PORT = "127.0.0.1", 8750


class Server:
    """The web server of a recording or a folder.

    It listens from the start, so its `url` can be opened at once. With no port, it takes the usual one or else any.
    """

    def __init__(self, path: Path, host: str = OWN_ADDRESS, port: int | None = None) -> None:
        self.benches = Benches(path)
        self._socket = _listening(host, port)
        address, port = self._socket.getsockname()[:2]
        self.token = None if address == OWN_ADDRESS else secrets.token_urlsafe(18)
        name = socket.gethostname() if ip_address(address).is_unspecified else address
        self.url = f"http://{f'[{name}]' if ':' in name else name}:{port}/"
        if self.token:
            self.url += f"?token={self.token}"
        guarded = Guard(application(self.benches, self.token), self.token)
        quiet = uvicorn.Config(
            guarded, lifespan="off", ws="none", log_level="error", access_log=False, timeout_graceful_shutdown=2
        )
        self._server = uvicorn.Server(quiet)

    def run(self) -> None:
        """Until Ctrl-C or `stop`."""
        try:
            self._server.run([self._socket])
        finally:
            self._socket.close()
            self.benches.close()

    def stop(self) -> None:
        self._server.should_exit = True


def _listening(host: str, port: int | None) -> socket.socket:
    if not (host := host.strip().strip("[]")):
        raise InputError("--host needs an address, such as {own_address}.", own_address=OWN_ADDRESS)
    family = socket.AF_INET6 if host.count(":") > 1 else socket.AF_INET
    try:
        address = str(socket.getaddrinfo(host, None, family)[0][4][0])
    except (OSError, UnicodeError):
        raise InputError(
            "--host takes an address or a name of this computer, with no port; not {host!r}.", host=host
        ) from None
    if port is None:
        with suppress(OSError):
            return socket.create_server((address, USUAL_PORT), family=family)
    try:
        return socket.create_server((address, port or 0), family=family)
    except OSError as error:
        cause = system_reason(error)
        raise InputError(
            "cannot listen on {host}, port {port}: {cause}. Change --port or --host.",
            host=host,
            port=port or 0,
            cause=cause,
        ) from None
