"""The words that logs use, in the languages that we know. They are hints: content outranks them."""

import re


def _any(*words: str) -> re.Pattern[str]:
    return re.compile("|".join(words), re.IGNORECASE)


# Whole headings, without their brackets.
READING = _any(r"readings?|values?|val|results?|measure(ment|d)?|samples?|rdg|odczyt|wynik|warto\w+|pomiar|messwert")
INDEX = _any(r"#|.*\s#|i|n|nr|no|lp|l\.p|id|idx|index|row|records?|point|scan|seq\w*|.*\b(number|no|nr)|numer")
COUNT = _any("count(er)?|trial|run|step|iteration|cycle|sweep")
_TIME = "time|date|stamp|elapsed|epoch|millis|datum|czas|zeit|heure|tiempo|fecha|čas|время"
TIME = _any(
    rf"(unix|rel\w*|elapsed)?[ _]?({_TIME}|timestamp|datetime|ts)([ _]?(stamp|time|utc|s|ms|us|sec\w*|min|h))*",
    "t|x_value|m?s|m?secs?|seconds?|t[ _/]+(m?s|sec|min|h)|data",
)
ABOUT_TIME = _any(rf".*({_TIME}|seconds|secs|micros\b).*")
DATE_PARTS = {
    "year": _any("year|yr|yyyy|jahr|rok|année|año"),
    "month": _any("month|mon?|monat|miesi[aą]c|mois|mes"),
    "day": _any("day|dd|tag|dzie[nń]|jour|d[ií]a"),
    "hour": _any("hours?|hr|hh?|stunde|godzina|heure|hora"),
    "minute": _any("minut[eao]s?|min|mm"),
    "second": _any("seconds?|sec|ss?|sekund[ea]|seconde|segundo"),
    "millisecond": _any("milliseconds?|millitm"),
}
SOURCE = _any("ch|chan|channel|kana[lł]|voie|canal|sensor|device|node|probe|slot|entity|dut|meter|port|addr|address")
MODE = _any("mode|function|func|tryb")
CHANNEL = _any(
    rf"({SOURCE.pattern}|input|phase|faza)([ _]?(id|no|nr|number|name|label|#))?",
    MODE.pattern,
    "label|name|topic|title|tag|quantity|_?field",
)
SETTING = _any(r".*(range|digits|fraction|nplc|terminal|status|flag|alarm).*|\w*hold|relative")
SET_POINT = _any(r"(.*[ _])?(set([ _]?(point|value))?|nominal|target|applied|soll\w*|zadan\w+)([ _].*)?|[uvi]set")
CODE = _any(r"(\w+[ _]?)?(status|flags?|alarm)([ _]?(code|word|byte|bits|\d+))?")  # of the meter's own state
BATTERY = _any(r"(low[ _]?)?batt(ery)?([ _]?(low|level|%|pct|percent|volt\w*|mv))?")
FACTOR = _any("multiplier|exponent|scale[ _]?factor")
STATUS = _any("status|state|operation|flags?|condition")
REMARKS = _any(
    ".*(note|comment|remark|uwagi|message|status|flag|alarm|alert|event|error|quality|verdict|result|judg|limit",
    "hold|batter|trigger|severity|range|valid|toleran).*",
)
UNIT = _any(r"units?|unité|unidad|jednostka|einheit|unit[ _]of[ _]measure\w*|uom")

# A word of a heading, and the unit of the quantity that it names.
QUANTITIES = {
    "V": _any(r"[uv]\d*|volt\w*|v(in|out|bat\w*|cc|dc|ac|rms|ref)|napi\w+|spannung|tensi[oó]ne?"),
    "A": _any(r"i\d*|curr\w*|pr[aą]d|nat[eę][zż]enie|strom|courant|corri?ente"),
    "Ω": _any(r"r\d*|resistance|rezystancja|op[oó]r|widerstand"),
    "W": _any("power|moc|leistung"),
    "Hz": _any(r"freq\w*"),
    "°": _any(r"temp\w*|ambient"),
}

# Whole cells.
SUMMARY = _any(
    r"(?:(?:grand |sub)?totals?|sum|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|variance|range",
    r"s(?:t|td|tandard)?\.? ?dev\w*|std|sd|sigma|summary|statistics|spread|sem|σ|x̄|śr|(?-i:u[_(]?[ABc]\)?)",
    r"uncertainty|p(?:ea)?k?-(?:to-)?p(?:ea)?k?|[sś\W]rednia|suma|razem|odchylenie|niepewno\w+|mediana",
    r"mittel(?:wert)?|summe|standardabweichung|moyenne|écart|m[eé]dia|promedio|průměr|gemiddelde|среднее|平均值?)"
    r"(?:[\W_].*)?",
)
VERDICT = _any(  # said of a reading or of the meter, and so never the name of a series
    r"((ok|good|bad|pass\w*|fail\w*|hi|lo|normal|(un)?stable|(in)?valid|auto\w*|manual|hold",
    r"info|debug|warn\w*|notice|critical|trace)\b\W*)*",
)
STATE = _any(  # may be a remark, or what was switched
    r"(true|false|yes|no|y|n|on|off|high|low|[ap]m|mon|tue|wed|thu|fri|sat|sun|\w+day|[ec]+s?t|mes?z|gmt|bst)\W*|\W+"
)
# The beginnings of each month's names.
MONTHS = [
    "jan jän ene gen sty",
    "feb fév fev lut",
    "mar mär mrz",
    "apr avr abr kwi",
    "may mai maj mag",
    "jun juin giu cze",
    "jul juil lug lip",
    "aug aoû ago sie",
    "sep set wrz",
    "oct okt ott paź",
    "nov lis",
    "dec dez déc dic gru",
]

# Within a line: what a logger says of itself. Its numbers change each time, and name nothing.
EVENT = _any(
    r"(?<![a-z])((re)?(start|boot)|reconnect|connect(ion|ing|ed to)|^connected|(re)?opened|session",
    r"reset|paus|resum|stop|continu|error|warn|fail|timeout|^disconnect|retry|low batt|battery low|chang",
    r"page\b|seite\b|strona\b|count\b|samples\b|points\b|records\b|duration|elapsed|uptime|przerwa)",
)
