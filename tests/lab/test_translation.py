import re
import string

import pytest

from daq_uncert.instruments.failures import NoReplyError
from daq_uncert.lab.translation import Words, locale
from tests.lab.students import HAND_HELD, on_paper


def figures(text):
    return re.findall(r"\d+(?:\.\d+)?", re.sub(r"(?<=\d),(?=\d)", ".", text))


def test_both_languages_have_the_same_sentences_and_fields():
    def fields(language):
        return {
            (section, key): {part[1] for part in string.Formatter().parse(text) if part[1]}
            for section, entries in locale(language).items()
            if section not in ("decimal_mark", "accuracy", "kind", "term", "message")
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
        assert locale("pl")["kind"][warning.code] not in polish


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
