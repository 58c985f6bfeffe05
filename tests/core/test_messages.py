"""A Python caller is told about keywords, and a user of the command about flags."""

import ast
import re
from pathlib import Path

import pytest
from typer.main import get_command

import daq_uncert
from daq_uncert.cli.app import app
from daq_uncert.core.messages import Message, naming_flags
from daq_uncert.metrology.formatting.verdicts import conformity_text
from tests.helpers import ROOT, run
from tools.translations import PACKAGE, modules, templates

FLAG = re.compile(r"(?<![\w-])--[a-z]")
WITH_A_GROSS_ERROR = [5.00, 5.01] * 10 + [9.0]


def message_of(result, code):
    return next(warning.message for warning in result.warnings if warning.code == code)


def test_a_warning_names_a_keyword_in_python():
    result = daq_uncert.analyze(WITH_A_GROSS_ERROR, unit="V")
    assert 'outliers="remove" leaves them out' in message_of(result, "outliers")
    assert "State it with accuracy or driver." in message_of(result, "no-accuracy")


def test_the_same_warnings_name_flags_on_the_command_line():
    Path("log.txt").write_text("\n".join(map(str, WITH_A_GROSS_ERROR)))
    output = " ".join(run("analyze", "log.txt", "--unit", "V", "--json").stdout.split())
    assert "--outliers remove leaves them out" in output
    assert "State it with --accuracy or --driver" in output


def test_the_advice_on_a_withheld_pass_can_be_followed_in_python():
    keywords = {"unit": "V", "tolerance": "4..6"}
    result = daq_uncert.analyze([5.00, 5.01] * 5, **keywords)
    assert 'accept=["no-accuracy"]' in conformity_text(result)
    assert 'decision="simple"' in conformity_text(result)
    assert not FLAG.search(result._repr_html_())
    assert daq_uncert.analyze([5.00, 5.01] * 5, **keywords, accept=["no-accuracy"]).conformity.verdict == "pass"
    with naming_flags():
        assert "(--accuracy or --driver); or take the risk with --accept no-accuracy" in conformity_text(result)


def test_a_fit_names_keywords():
    fit = daq_uncert.fit([1, 2, 3, 4], [2.0, 4.1, 5.9, 8.2])
    assert "State it with accuracy or driver." in message_of(fit["a1"], "no-accuracy")


def test_an_error_in_a_log_names_the_key_of_the_setup():
    Path("log.csv").write_text("U1 [V],U2 [V]\n1.01,2.01\n1.02,2.03\n1.00,2.02\n")
    Path("setup.toml").write_text('[inputs.U]\nfile = "log.csv"\n')
    with pytest.raises(daq_uncert.InputError, match=r"Choose one with column\."):
        daq_uncert.load_setup("setup.toml")


def test_the_warning_of_an_input_keeps_its_template_in_a_formula():
    Path("setup.toml").write_text('[inputs.U]\nreadings = [5.0]\nlimit = 0.1\n[outputs.P]\nformula = "2 * U"\n')
    message = message_of(daq_uncert.load_setup("setup.toml").evaluate()["P"], "single-reading")
    assert message.fields["name"] == "U"
    assert isinstance(message.fields["message"], Message)


@pytest.mark.parametrize("package", ["metrology", "setup", "logs", "simulator"])
def test_no_error_or_warning_is_an_f_string(package):
    found = [
        f"{path.name}:{call.lineno}"
        for path in (ROOT / "daq_uncert" / package).rglob("*.py")
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(call, ast.Call) and ast.unparse(call.func) in ("InputError", "ResultWarning", "Untimed")
        if any(isinstance(argument, ast.JoinedStr | ast.BinOp) for argument in call.args)
    ]
    assert found == []


def test_only_the_command_line_and_messages_put_a_flag_together():
    pieces = [
        (path.relative_to(PACKAGE), piece.value)
        for path, tree in modules().items()
        for text in ast.walk(tree)
        if isinstance(text, ast.JoinedStr | ast.BinOp)
        for piece in ast.iter_child_nodes(text)
        if isinstance(piece, ast.Constant) and isinstance(piece.value, str)
    ]
    builders = {path.as_posix() for path, piece in pieces if piece.endswith("--") and path.parts[0] != "cli"}
    assert builders == {"core/messages.py"}


def test_every_flag_that_a_message_names_exists():
    commands = get_command(app).commands.values()
    flags = {flag for command in commands for own in command.params for flag in (*own.opts, *own.secondary_opts)}
    named = {flag for template in templates() for flag in re.findall(r"(?<![\w-])--[a-z][\w-]*", template.english)}
    assert named - flags <= {"--help", "--force"}  # the second is pipx's
