import ast
import re
import string
from pathlib import Path

import pytest

from daq_uncert.instruments.failures import NoReplyError
from daq_uncert.lab.translation import Words, locale
from tests.helpers import ROOT, run
from tests.lab.students import HAND_HELD, on_paper

POLISH = Words("pl").translator
SAYS = re.compile(r"(?!Value|Type|Key)\w+Error|ResultWarning|self\._warn|self\.end_run|_no_figure")
# What a student at a bench, with a sheet, or editing lab.toml can set off.
MET_BY_STUDENTS = [
    "instruments/[acs]*.py",
    "instruments/datasheet.py",
    "instruments/replies.py",
    "instruments/generators/*.py",
    "instruments/links/*.py",
    "instruments/meters/[cmr]*.py",
    "acquisition/[sw]*.py",
    "recordings/locking.py",
    "lab/*.py",
    "report/lab/*.py",
    "cli/lab.py",
    "files/[st]*.py",
    "logs/unpacking/workbooks.py",
    "metrology/options.py",
    "metrology/quantities/accuracy.py",
    "metrology/quantities/grammar.py",
    "recordings/recording.py",
]
# Whole clauses are filled into these, so they are tried as the program says them.
COMPOSED = {
    "The 1, so the figures for 1 are used.": "The 2000's table for dcv has no 90d interval, "
    "so the figures for 1y are used.",
    "the 1.": "the 34401A's table for dcv has no 2y interval. It has: 24h, 90d, 1y.",
    "1, so the true limit may be larger.": "The signal exceeds 750 V, so the true limit may be larger.",
    "1 The baud rate or the framing is probably wrong (tried 1).": "'x' is not understood. "
    "The baud rate or the framing is probably wrong (tried 9600 8N2).",
    "1 Was it changed at the panel?": "its output is off, but should be on. Was it changed at the panel?",
}


def figures(text):
    return re.findall(r"\d+(?:\.\d+)?", re.sub(r"(?<=\d),(?=\d)", ".", text))


def lacking(message):
    return [english for english, own in POLISH.sentences(message) if own is None]


def written_in(path):
    """The errors and warnings that a module spells out, with 1 for whatever it fills in."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Call) and node.args and SAYS.fullmatch(ast.unparse(node.func)):
            parts = getattr(text := node.args[-1], "values", [text])
            if isinstance(text, ast.JoinedStr | ast.Constant):
                yield "".join(part.value if isinstance(part, ast.Constant) else "1" for part in parts)


def test_both_languages_have_the_same_sentences_and_fields():
    def fields(language):
        return {
            (section, key): {part[1] for part in string.Formatter().parse(text) if part[1]}
            for section, entries in locale(language).items()
            if section not in ("decimal_mark", "accuracy")
            for key, text in entries.items()
        }

    assert fields("pl") == fields("en")


def test_real_warnings_have_the_same_figures_in_polish():
    series = {
        "2.3 U 20": ["5.00", "5.01"] * 4 + ["5.20", "5.00"],
        "2.4 U 20": [f"{5 + n // 2 / 100:.2f}" for n in range(30)],
        "4.4 U 20": ["5.00", "5.01"] * 8 + ["5.10", "5.11"] * 7,
        "1.1 U 600": ["5.0"],
        "9.13 U 6": ["5.000", "5.001"],
        "6.3 U 60": ["9.00"],
        "6.3 I 1": ["0.09"],
    }
    with on_paper(
        series, HAND_HELD.replace('ammeter]\ndriver = "fluke-179"', 'ammeter]\ndriver = "34401a"')
    ) as programme:
        warnings = [
            w for each in programme.outcomes(1, 2, 4, 6, 9) for w in each.main.warnings if w.code != "coverage-short"
        ]
    assert {w.code for w in warnings} >= {"outliers", "drift", "correlated", "step", "outside-spec", "no-accuracy"}
    for warning in warnings:
        polish = Words("pl").message(warning.message, warning.code)
        assert figures(polish) == figures(warning.message.split("Give it as")[0]), polish
        assert not lacking(warning.message)


@pytest.mark.parametrize(
    ("english", "polish"),
    [
        ("COM3: no reply to READ? within 2.5 s.", "COM3: brak odpowiedzi na READ? w ciągu 2,5 s."),
        (
            "COM3: it has been asleep for 2.5 s. Wake it.",
            "COM3: Przyrząd nie odpowiada. Sprawdź przewód, zasilanie i ustawienia interfejsu. (2,5 s)",
        ),
    ],
)
def test_an_error_is_polish_even_where_the_locale_lacks_its_sentence(english, polish):
    assert Words("pl").failure(NoReplyError(english)) == polish


@pytest.mark.parametrize("modules", MET_BY_STUDENTS)
def test_every_error_and_warning_that_a_student_can_meet_has_its_polish(modules):
    messages = [text for path in (ROOT / "daq_uncert").glob(modules) for text in written_in(path)]
    assert messages
    skeletons = [each for text in messages for each in lacking(text) if re.search("[a-z]{3} | [a-z]{3}", each)]
    assert [each for text in skeletons for each in lacking(COMPOSED.get(text, text))] == []


def in_drivers(key):
    texts = (path.read_text(encoding="utf-8") for path in (ROOT / "drivers").glob("*.toml"))
    return sorted({found for text in texts for found in re.findall(rf'{key} = "([^"]+)"', text)})


def test_every_term_and_caution_of_a_datasheet_has_its_polish():
    assert [each for text in [*in_drivers(r"\bname"), *in_drivers("caution")] for each in lacking(text)] == []


def test_a_citation_keeps_its_title_and_figures_and_no_other_english():
    for english in in_drivers("document"):
        polish = Words("pl").citation(english)
        assert re.findall(r"\d+", polish) == re.findall(r"\d+", english)
        assert not (set(re.findall(r"\b[a-z]{2,}", polish)) & set(english.split())), polish
    assert (
        Words("pl").citation("8808A Calibration Manual, pages 1-10 to 1-14")
        == "8808A Calibration Manual, s. 1-10 do 1-14"
    )


@pytest.mark.parametrize(
    ("keys", "polish"),
    [
        ("tilte = 'x'", "nieznany klucz 'tilte'. Czy chodziło o 'title'?"),
        ("loading_tolerance = 0,1", "wiersz 2, kolumna 22. Liczby w pliku TOML pisze się z kropką"),
        ("[series]\nlevel = 'five'", "series.level: musi być liczbą, a nie 'five'."),
        ("[series]\nlevel = -0.5", "series.level: musi być większe od 0, a nie -0.5."),
        ("[instruments.handheld]\ndriver = 'fluke-197'", "nieznany sterownik 'fluke-197'. Czy chodziło o"),
        ("[instruments.handheld]\ndriver = 'generic-3.5'\naccuracy = 'pół'", "nie można odczytać 'pół' w dokładności"),
    ],
)
def test_a_fault_in_a_polish_setup_is_said_in_polish(keys, polish):
    Path("my lab.toml").write_text(f'lang = "pl"\n{keys}\n', encoding="utf-8")
    assert polish in run("lab", "my lab.toml", "--blank", "sheet.csv", status=2).stderr


def test_a_folder_keeps_its_language_for_a_wrong_option():
    run("lab", "--simulate", "--yes", "--tasks", "5", "--lang", "pl")
    assert "Nie ma opcji --taks" in run("lab", "--simulate", "--taks", "1", status=2).stderr
    assert "--tasks przyjmuje numery" in run("lab", "--simulate", "--yes", "--tasks", "x", status=2).stderr
    assert "No such option" in run("lab", "--taks", "1", status=2).stderr


def test_the_help_has_the_same_options_and_figures_in_polish():
    english, polish = (run("lab", "--help", "--lang", lang).stdout for lang in ("en", "pl"))
    assert re.findall(r"--[\w-]+", polish) == re.findall(r"--[\w-]+", english)
    assert figures(polish) == figures(english)
    assert not re.findall(r"\b(?:the|or|and|with|default|Usage|Options|FILE|Show)\b", polish)
