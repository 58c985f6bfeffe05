import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from daq_uncert.instruments import driver
from daq_uncert.instruments.generators.table import GeneratorTable
from daq_uncert.metrology.result import BudgetRow, Result
from daq_uncert.setup import schema
from daq_uncert.simulator import description
from tests.helpers import ROOT, run

pytestmark = pytest.mark.slow

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if "```" in text_of(page)], ids=lambda page: page.name)
def test_examples_run(page):
    ran = 0
    for language, body in re.findall(r"^```(\w+)\n(.*?)^```", text_of(page), re.MULTILINE | re.DOTALL):
        if named := re.match(r"# file: (\S+)\n", body):
            Path(named[1]).write_text(body[named.end() :], encoding="utf-8")
        elif language == "python":
            Path("test_example.py").write_text(body, encoding="utf-8")
            as_test = ["-m", "pytest", "-q", "-p", "no:daq_uncert", "-p", "daq_uncert.simulator.pytest_plugin"] * (
                "def test_" in body
            )
            subprocess.run([sys.executable, *as_test, "test_example.py"], check=True, timeout=120)
            ran += 1
        elif language == "console":
            for line in body.splitlines():
                if line.startswith("$ daq-uncert "):
                    done = run(*shlex.split(line)[2:])
                    ran += 1
                else:
                    assert line in done.stdout + done.stderr
    assert ran


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", text_of(page)):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(page.parent / target), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize(
    ("pages", "tables"),
    [
        ("setup-files logs", [schema.SetupFile, GeneratorTable, schema.InputTable, schema.OutputTable]),
        ("drivers", [driver.Driver, driver.LinkDefaults, driver.Acquisition, driver.Datasheet, driver.Function]),
        ("drivers", [driver.Row, driver.Adder, driver.Loading]),
        ("simulator", [description.InstrumentDescription, description.Faults, description.Circuit]),
        ("python", [Result, BudgetRow]),
    ],
)
def test_every_key_is_documented(pages, tables):
    words = set(re.findall(r"\w+", " ".join(text_of(ROOT / f"docs/{page}.md") for page in pages.split())))
    keys = {key for table in tables for key in getattr(table, "model_fields", None) or table.__annotations__}
    assert keys - words == set()
