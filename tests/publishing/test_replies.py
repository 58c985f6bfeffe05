"""Against a server on loopback that gives the replies which a real store cannot be made to give."""

import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from daq_uncert.cli.publish import publish
from daq_uncert.core.errors import DaqUncertError, InputError
from daq_uncert.publishing.cursor import Cursor
from daq_uncert.publishing.endpoint import Endpoint
from daq_uncert.publishing.publisher import Publisher
from daq_uncert.publishing.store import Store, StoreDownError
from daq_uncert.recordings.live_reader import LiveRecordingReader
from tests.watched import NOON_NS, writing

TOKEN = "tok/en+with=signs"


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.server.asked.append((time.monotonic(), self.path, self.headers["Authorization"], body))
        status, headers, text = self.server.replies.pop(0) if self.server.replies else (204, {}, "")
        self.send_response(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(text.encode())

    do_GET = do_POST

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("DAQ_UNCERT_TOKEN", TOKEN)
    with writing() as writer:
        writer.add([0.25], [1.5])
    with HTTPServer(("127.0.0.1", 0), Handler) as made:
        made.asked, made.replies, made.url = [], [], f"http://127.0.0.1:{made.server_port}/api/v2/write?bucket=b"
        threading.Thread(target=made.serve_forever, args=(0.01,)).start()
        yield made
        made.shutdown()


def test_it_backs_off_and_sends_the_same_again(server, capsys):
    server.replies += [(503, {}, "starting"), (429, {"Retry-After": "1.2"}, "")]
    publish(Path("run.sqlite"), server.url)
    times, *rest = zip(*server.asked, strict=True)
    line = f'reading,bench=run,name=U,unit=V value=1.5,status="ok" {NOON_NS + 250_000_000}\n'
    assert rest == [("/api/v2/write?bucket=b",) * 3, (f"Token {TOKEN}",) * 3, (line,) * 3]
    assert times[1] - times[0] > 0.3
    assert times[2] - times[1] > 1.2
    assert "HTTP 503: starting" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("reply", "said"),
    [
        ((400, {}, '{"code": "invalid", "message": "field type conflict"}'), "HTTP 400: field type conflict"),
        ((401, {}, f"Token {TOKEN} has expired"), "Token *** has expired"),
        ((302, {"Location": f"/elsewhere?t={TOKEN}"}, ""), "/elsewhere, and redirects are not followed"),
        ((307, {"Location": "/elsewhere"}, ""), "redirects are not followed"),
        ((200, {"Content-Type": "text/html"}, "<p>Log in"), "a web page"),
    ],
)
def test_any_other_reply_stops_it_and_shows_no_secret(server, reply, said):
    server.replies.append(reply)
    with pytest.raises(DaqUncertError) as raised:
        publish(Path("run.sqlite"), server.url + "&u=me&p=hunter2")
    assert said in str(raised.value)
    assert TOKEN not in str(raised.value)
    assert "hunter2" not in str(raised.value)
    assert len(server.asked) == 1


def test_without_follow_it_gives_up(server):
    server.replies.append((429, {"Retry-After": "Fri, 01 Jan 2100 00:00:00 GMT"}, ""))
    with pytest.raises(StoreDownError, match="Nothing is lost"):
        publish(Path("run.sqlite"), server.url)


@pytest.mark.parametrize(
    ("change", "token", "said"),
    [
        (lambda url: url.removeprefix("http://"), "", "takes the URL"),
        (lambda url: "file:///run.sqlite", "", "takes the URL"),
        (lambda url: url.replace("//", "//me:hunter2@"), "", "out of the URL"),
        (lambda url: url + "&precision=s", "", "nanoseconds"),
        (lambda url: url, "hunter2\nHost: x", "line break"),
    ],
)
def test_a_bad_address_or_token_sends_nothing(server, monkeypatch, change, token, said):
    monkeypatch.setenv("DAQ_UNCERT_TOKEN", token)
    with pytest.raises(InputError, match=said) as raised:
        publish(Path("run.sqlite"), change(server.url))
    assert "hunter2" not in str(raised.value)
    assert not server.asked


def test_a_cursor_spares_what_was_sent_unless_it_is_damaged_or_another_runs(server):
    def restarted():
        (recording := LiveRecordingReader(Path("run.sqlite"))).look()
        publisher = Publisher(recording, Store(Endpoint(server.url), print), Cursor(Path("mark"), print), "b", 10)
        publisher.catch_up(ended=False)
        return publisher.sent["reading"], publisher.sent["result"]

    with writing(resume=True) as writer:
        writer.add(range(1, 25), range(1, 25))
        assert [restarted(), restarted()] == [(25, 2), (0, 0)]
        writer.add([31], [1])
        assert restarted() == (1, 1)
    Path("mark").write_text("[1")
    assert restarted() == (26, 3)
    Path("run.sqlite").unlink()
    with writing() as writer:
        writer.add(range(30), range(30))
    assert restarted() == (30, 2)
