"""Finds the program's English templates, and brings the gettext catalogues up to date with them.

Run it with `make translations`. A catalogue lists every template that needs a translation, and any other that has one.
An entry whose English has gone moves to the end of the file behind `#~`. Copy its text to the new entry, and delete it.
"""

import ast
import re
import tomllib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, get_args

import jinja2
import typer.main
from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po
from jinja2.ext import extract_from_ast

import daq_uncert
import daq_uncert.instruments
import daq_uncert.lab
from daq_uncert.cli.app import app
from daq_uncert.core.files import bundled
from daq_uncert.core.messages import Message
from daq_uncert.core.translation import CATALOGUES, has_words
from daq_uncert.instruments.driver import Speed
from daq_uncert.instruments.meters.typed import TypedError

PACKAGE = Path(daq_uncert.__file__).parent
_WHOLLY_TRANSLATED = [Path(package.__path__[0]) for package in (daq_uncert.lab, daq_uncert.instruments)]
_WHOLLY_TRANSLATED.append(PACKAGE / "presentation" / "budget.py")  # the lab takes its headings from there
_TAKES_A_TEMPLATE = ("Message", "words", "_words", "file_errors", "require_plain")
_NOTE = "# Translators: "
_TEXTS_OF_A_DRIVER = ("name", "caution", "tempco_caution", "reason", "assumes", "document")


class Template(NamedTuple):
    """One English text, where it stands, and whether every catalogue must translate it."""

    english: str
    origin: str
    is_needed: bool
    context: str | None = None
    plural: str | None = None
    note: str = ""

    @property
    def key(self) -> tuple[str | None, str]:
        return self.context, self.english


@cache
def modules() -> dict[Path, ast.Module]:
    return {path: ast.parse(path.read_text(encoding="utf-8")) for path in sorted(PACKAGE.rglob("*.py"))}


@cache
def error_classes() -> set[str]:
    """The names of `DaqUncertError` and of every class that descends from it."""
    classes = [node for tree in modules().values() for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    names = {"DaqUncertError"}
    while found := {node.name for node in classes if names & set(map(last_name, node.bases))} - names:
        names |= found
    return names


def last_name(node: ast.expr) -> str:
    """`words` for `lab_session.words`."""
    return getattr(node, "attr", None) or getattr(node, "id", "")


@cache
def templates() -> list[Template]:
    found = [template for path, tree in modules().items() for template in _in_module(path, tree)]
    found += [*_in_pages(), *_in_drivers(), *_in_help()]
    return [template._replace(is_needed=template.is_needed and has_words(template.english)) for template in found]


def _in_module(path: Path, tree: ast.Module) -> Iterator[Template]:
    origin, lines = path.relative_to(PACKAGE).as_posix(), path.read_text(encoding="utf-8").split("\n")
    uses_words = any(_is_words(node) for node in ast.walk(tree))
    is_needed = uses_words or any(map(path.is_relative_to, _WHOLLY_TRANSLATED))
    for call, note in _calls(tree, lines, ""):
        name, texts = last_name(call.func), [_texts(argument) for argument in call.args]
        if name == "in_context" and len(texts) == 2 and texts[0]:
            yield from (Template(text, origin, is_needed, context=texts[0][0], note=note) for text in texts[1])
        elif name == "plural" and len(texts) >= 2 and texts[0] and texts[1]:
            yield Template(texts[0][0], origin, is_needed, plural=texts[1][0], note=note)
        elif name == TypedError.__name__:  # its first argument is a code, and its second a `Message`
            continue
        elif texts and (name in _TAKES_A_TEMPLATE or name in error_classes()):
            yield from (Template(text, origin, is_needed, note=note) for text in texts[0])


def _is_words(node: ast.AST) -> bool:
    """Whether the node imports the class `Words`, or calls an instance that came from elsewhere."""
    if isinstance(node, ast.alias):
        return node.name == "Words"
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute) and node.func.attr == "words"


def _calls(node: ast.AST, lines: list[str], note: str) -> Iterator[tuple[ast.Call, str]]:
    """Each with the note for translators that stands on the line above its statement."""
    if isinstance(node, ast.stmt):
        above = lines[node.lineno - 2].strip()
        note = above.removeprefix(_NOTE) if above.startswith(_NOTE) else ""
    if isinstance(node, ast.Call):
        yield node, note
    for child in ast.iter_child_nodes(node):
        yield from _calls(child, lines, note)


def _texts(node: ast.expr) -> list[str]:
    if isinstance(node, ast.IfExp):
        return [*_texts(node.body), *_texts(node.orelse)]
    return [node.value] if isinstance(node, ast.Constant) and isinstance(node.value, str) and node.value else []


def _in_pages() -> Iterator[Template]:
    for path in sorted(PACKAGE.rglob("*.html")):
        page = jinja2.Environment().parse(path.read_text(encoding="utf-8"))
        for _, _, found in extract_from_ast(page, ("words",), babel_style=False):
            yield from (Template(text, path.name, is_needed=True) for text in found or () if text)


def _in_drivers() -> Iterator[Template]:
    yield from (Template(speed, "a rate or a filter", is_needed=True) for speed in get_args(Speed))
    for path in sorted(bundled("drivers").glob("*.toml")):
        for key, text in _keys_and_texts(tomllib.loads(path.read_text(encoding="utf-8"))):
            if key in _TEXTS_OF_A_DRIVER:
                yield Template(text, path.name, is_needed=True)
            elif key == "model":  # most are the maker's name for it, but "analog meter" is not
                yield Template(text, path.name, is_needed=bool(re.search(r"\b[a-z]{3}", text)))


def _keys_and_texts(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for inner_key, inner in value.items():
            yield from _keys_and_texts(inner, key if key == "assumes" else inner_key)
    elif isinstance(value, list):
        for inner in value:
            yield from _keys_and_texts(inner, key)
    elif isinstance(value, str):
        yield key, value


def _in_help() -> list[Template]:
    """`lab --help` shares its options with other commands, so its texts are collected while it is written."""
    found = []

    def collect(text: Message) -> str:
        found.append(Template(text.template, "lab --help", is_needed=True, context=text.context))
        return text

    program: Any = typer.main.get_command(app)
    command = program.commands["lab"]
    context = command.context_class(command, info_name="lab")
    command.write_help(context, context.make_formatter(), collect)
    return found


def read_catalogue(path: Path) -> Catalog:
    with path.open("rb") as file:
        return read_po(file, abort_invalid=True)


def update(path: Path) -> None:
    catalogue = read_catalogue(path)
    current = Catalog(creation_date=catalogue.creation_date)
    for template in templates():
        if template.is_needed or catalogue.get(template.english, template.context):
            english = (template.english, template.plural) if template.plural else template.english
            current.add(english, context=template.context, auto_comments=[template.note] if template.note else [])
    catalogue.update(current, no_fuzzy_matching=True)
    for entry in catalogue:
        entry.flags.discard("python-format")  # Babel takes the percent sign in "68 % of" for a field
    with path.open("wb") as file:
        write_po(file, catalogue, width=120, no_location=True, sort_output=True)


if __name__ == "__main__":
    for catalogue_path in CATALOGUES.glob("*.po"):
        update(catalogue_path)
