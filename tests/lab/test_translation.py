import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import daq_uncert
from daq_uncert.core.errors import InputError, at
from daq_uncert.core.messages import Message, joined
from daq_uncert.core.translation import CATALOGUES, Translator
from daq_uncert.instruments.catalogue import driver_names, load_driver
from daq_uncert.instruments.failures import NoReplyError
from daq_uncert.lab.curriculum.general_sentences import OF_A_WARNING
from daq_uncert.lab.curriculum.words import Words
from tests.helpers import run
from tests.lab.students import HAND_HELD, on_paper

pytestmark = pytest.mark.slow


def figures(text):
    return re.findall(r"\d+(?:\.\d+)?", re.sub(r"(?<=\d),(?=\d)", ".", text))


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
    ) as lab_session:
        warnings = [
            w for each in lab_session.outcomes(1, 2, 4, 6, 9) for w in each.main.warnings if w.code != "coverage-short"
        ]
    assert {w.code for w in warnings} >= {"outliers", "drift", "correlated", "step", "outside-spec", "no-accuracy"}
    for warning in warnings:
        polish = Words("pl").message(warning.message)
        assert Translator("pl").knows(warning.message), warning.message
        assert figures(polish) == figures(warning.message), polish


def test_an_error_keeps_its_place_and_figures_in_polish():
    fault = Message("no reply to {command} within {timeout:.2g} s.", command="READ?", timeout=2.5)
    error = NoReplyError("{place}: {error}", place="COM3", error=fault)
    assert Words("pl").failure(error) == "COM3: brak odpowiedzi na READ? w ciągu 2,5 s."


def test_sentences_with_no_translation_become_one_general_sentence():
    fault = joined(" ", [Message("it has been asleep for {seconds} s.", seconds=2.5), Message("Wake it.")])
    assert Words("pl").failure(NoReplyError("{place}: {error}", place="COM3", error=fault)) == (
        "COM3: Przyrząd nie odpowiada. Sprawdź przewód, zasilanie i ustawienia interfejsu. (2,5 s)"
    )


def test_a_warning_that_a_recording_gives_back_as_plain_text_gets_the_sentence_of_its_code():
    polish = Words("pl").message("The 34401A did not confirm its range.", OF_A_WARNING["unconfirmed"])
    assert polish.startswith("Przyrząd nie potwierdził wszystkich ustawień.")


def test_a_file_error_in_a_library_s_own_words_says_nothing_of_an_instrument():
    polish = Words("pl").failure(at("sheet.xlsx", ValueError("the zip archive is torn")))
    assert polish.startswith("sheet.xlsx: Błąd w pliku")
    assert "przyrząd" not in polish.lower()


def test_an_error_with_no_translation_is_whole_in_english():
    assert Words("en").failure(InputError("it has been asleep.")) == "it has been asleep."


def test_a_citation_keeps_its_title_and_figures_and_no_other_english():
    drivers = map(load_driver, driver_names())
    sheets = [driver.datasheet_for(function) for driver in drivers for function in driver.functions]
    documents = {sheet.document for sheet in sheets if sheet}
    assert documents
    for english in documents:
        polish = Words("pl").of_a_driver(english)
        assert re.findall(r"\d+", polish) == re.findall(r"\d+", english)
        assert not (set(re.findall(r"\b[a-z]{2,}", polish)) & set(english.split())), polish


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


@pytest.mark.parametrize(
    ("typed", "polish"),
    [
        (["--tasks"], "Opcja --tasks wymaga wartości."),
        (["--yes=1"], "Opcja --yes nie przyjmuje wartości."),
        (["--seed", "x"], "Błędna wartość opcji --seed."),
        (["a.toml", "b.toml"], "Błąd w wierszu poleceń."),
    ],
)
def test_a_wrong_command_line_is_refused_in_polish(typed, polish):
    assert polish in run("lab", "--lang", "pl", *typed, status=2).stderr


def test_notes_about_idle_keys_are_polish():
    keys = "lang = 'pl'\n[instruments.handheld]\ndriver = 'fluke-179'\ncombine = 'quadrature'\n"
    Path("lab.toml").write_text(keys, encoding="utf-8")
    said = run("lab", "--blank", "sheet.csv", "--restart").stderr
    assert "Uwaga: instruments.handheld.combine nie ma wpływu na wynik bez klucza accuracy." in said
    assert "Uwaga: --restart nie ma wpływu na wynik z opcją --blank" in said


def test_a_correction_in_the_catalogue_shows_in_the_lab():
    copy = Path(shutil.copytree(CATALOGUES, "corrected")) / "pl.po"
    text = copy.read_text(encoding="utf-8")
    copy.write_text(text.replace('"Zadanie {task}"', '"Ćwiczenie nr {task}"'), encoding="utf-8")
    with_the_copy = (
        f"import pathlib, sys; sys.path.insert(0, {str(Path(daq_uncert.__file__).parents[1])!r});"
        f"import {Translator.__module__} as translation; translation.CATALOGUES = pathlib.Path('corrected');"
        "from daq_uncert.cli.app import main; main()"
    )
    subprocess.run([sys.executable, "-c", with_the_copy, "lab", "--lang", "pl", "--blank", "sheet.html"], check=True)
    assert "Ćwiczenie nr 7" in Path("sheet.html").read_text(encoding="utf-8")
