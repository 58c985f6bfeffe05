import threading
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

from tests.watched import require


@contextmanager
def served(path="run.sqlite", host="127.0.0.1"):
    require(module="uvicorn")
    from daq_uncert.web.server import Server

    server = Server(Path(path), host, 0)
    (thread := threading.Thread(target=server.run)).start()
    try:
        yield server
    finally:
        server.stop()
        thread.join()


def ask(server, target="/", method="GET", **headers):
    with closing(HTTPConnection(urlsplit(server.url).netloc, timeout=60)) as connection:
        connection.request(method, target, headers=headers)
        reply = connection.getresponse()
        reply.text = reply.read().decode()
        return reply
