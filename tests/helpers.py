import asyncio
import json
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from html.parser import HTMLParser
from pathlib import Path

from typer.testing import CliRunner

from daq_uncert.cli.app import app
from daq_uncert.instruments.links.base import Address
from tests import forked

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "daq_uncert"]


def run(*arguments, status=0, stdin=""):
    words = list(map(str, arguments))
    if forked.AVAILABLE:
        done = forked.run_forked(words, stdin, timeout=120)
    else:
        done = subprocess.run([*COMMAND, *words], input=stdin, capture_output=True, encoding="utf-8", timeout=120)
    assert "Traceback" not in done.stderr
    assert done.returncode == status, done.stderr
    return done


def command(*arguments, status=0):
    """The command inside this process, where an error is raised and not printed."""
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.stdout


def codes(result):
    return {warning.code for warning in result.warnings}


def results(*arguments, **options):
    return [json.loads(line) for line in run(*arguments, "--json", **options).stdout.splitlines()]


@contextmanager
def spawned(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "stdin": subprocess.DEVNULL, "encoding": "utf-8"}
    with subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes | options) as process:
        try:
            yield process
        finally:
            process.kill()


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


def write_setup(resource, instrument="", keys='function = "dcv"\nrange = 10'):
    Path("setup.toml").write_text(
        f'[instruments.dmm]\nresource = "{resource}"\n{instrument}\n[inputs.U]\ninstrument = "dmm"\n{keys}\n',
        encoding="utf-8",
    )
    return "setup.toml"


def address_of(bench, name=None, **keys):
    """Where a simulated instrument is, on any link."""
    name = name or next(iter(bench.resources))
    return Address(resource=bench.resources[name], gpib_address=bench.gpib_addresses.get(name), **keys)


def write_bench(text):
    Path("bench.toml").write_text(text, encoding="utf-8")
    return "bench.toml"


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found


def screen_text(app):
    return "\n".join(strip.text for strip in app.screen._compositor.render_strips())


async def shows(app, *texts, seconds=30):
    deadline = time.monotonic() + seconds
    while not all(text in " ".join(screen_text(app).split()) for text in texts):
        assert time.monotonic() < deadline, f"{texts} never appeared in:\n{screen_text(app)}"
        await asyncio.sleep(0.03)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("src", "href")) and value[0] != "#"]

    def handle_endtag(self, tag):
        self.text += " " * (tag == "td")

    def handle_data(self, data):
        self.text += data
