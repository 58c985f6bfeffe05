"""The Polish catalogue against the templates of the whole package. `make translations` brings it up to date."""

import ast
import inspect
from pathlib import Path
from string import Formatter

import pytest

from daq_uncert.core.messages import joined
from daq_uncert.core.translation import CATALOGUES
from tools.translations import PACKAGE, error_classes, last_name, modules, read_catalogue, templates

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def catalogue():
    return read_catalogue(CATALOGUES / "pl.po")


@pytest.fixture(scope="module")
def entries(catalogue):
    return {(entry.context, forms(entry.id)[0]): entry for entry in catalogue if entry.id}


def forms(text):
    return [text] if isinstance(text, str) else list(text)


def fields(template):
    return {(name, spec, conversion) for _, name, spec, conversion in Formatter().parse(template) if name is not None}


def is_put_together(node):
    """Whether the text is an f-string, or comes from `+`, `%` or `format` on a literal."""
    if isinstance(node, ast.IfExp):
        return is_put_together(node.body) or is_put_together(node.orelse)
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute):
        return isinstance(node.func.value, ast.Constant | ast.JoinedStr)
    return isinstance(node, ast.JoinedStr | ast.BinOp)


@pytest.mark.parametrize(
    "english",
    [
        "Press Enter when it is wired.",  # a table on the screen
        "Changed after the measurement",  # a page of the report
        "Work on a simulated bench.",  # the help
        "Editions disagree.",  # a driver's caution
        "no reply to",  # an instrument's error
    ],
)
def test_templates_are_found_in_every_kind_of_file(english):
    assert any(template.is_needed and template.english.startswith(english) for template in templates())


def test_every_template_of_the_lab_and_the_instruments_has_its_polish(entries):
    translated = {key for key, entry in entries.items() if all(forms(entry.string)) and not entry.fuzzy}
    needed = [template for template in templates() if template.is_needed]
    assert [(template.origin, template.english) for template in needed if template.key not in translated] == []


def test_every_entry_translates_english_that_the_program_has(entries):
    in_use = {(template.key, template.plural) for template in templates()}
    listed = {(key, entry.id[1] if entry.pluralizable else None) for key, entry in entries.items()}
    assert listed - in_use == set()


def test_no_entry_is_left_behind_as_obsolete(catalogue):
    assert list(catalogue.obsolete) == []


def test_every_entry_has_the_fields_of_its_english(entries):
    """A field that would be English may go, where the entry has a comment such as `Leaves out {detail}`."""
    wrong = []
    for entry in entries.values():
        left_out = fields(" ".join(line for line in entry.user_comments if line.startswith("Leaves out ")))
        english = [fields(text) - left_out for text in forms(entry.id)]
        wrong += [polish for polish in forms(entry.string) if polish and fields(polish) not in english]
    assert wrong == []


def test_no_error_or_warning_is_given_finished_text():
    takes_a_message = error_classes() | {"Message", "plural", "in_context", "words", "_words", "warn"}
    found = []
    for path, tree in modules().items():
        if path == Path(inspect.getfile(joined)):  # which builds the template of a list
            continue
        for call in ast.walk(tree):
            if not isinstance(call, ast.Call):
                continue
            name = last_name(call.func)
            if (name in takes_a_message or name.endswith("Warning")) and any(map(is_put_together, call.args)):
                found.append(f"{path.relative_to(PACKAGE)}:{call.lineno}")
    assert found == []
