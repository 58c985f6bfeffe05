"""`fit`."""

import re
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from daq_uncert.cli.generated_flags import FIT, INPUT, LOG, METHOD, POINTS
from daq_uncert.cli.groups import Given, for_use, with_groups, without
from daq_uncert.cli.log_options import Explain, open_explained
from daq_uncert.cli.options import CONDITIONS, DRIVER, Json, Strict
from daq_uncert.core.errors import InputError

_OF_Y = DRIVER | CONDITIONS | without(INPUT, "tolerance")  # a fit's tolerance is for a result


@with_groups(
    model=FIT, reading=for_use("fit", LOG), type_b=for_use("fit", _OF_Y) | POINTS, options=for_use("fit", METHOD)
)
def fit(
    *,
    file: Annotated[Path, Argument(help="A table with a point in each row; - for standard input.")],
    x: Annotated[str, Option("--x", metavar="COL", help="The column of x, by heading or number. Dates serve too.")],
    y: Annotated[str, Option("--y", metavar="COL", help="The column of y. --unit and the meter's options are for it.")],
    ux: Annotated[str | None, Option(metavar="COL", help="The column of x's standard uncertainties.")] = None,
    uy: Annotated[
        str | None, Option(metavar="COL", help="That of y's. Without it, the residuals give the scatter.")
    ] = None,
    model: Given,
    reading: Given,
    type_b: Given,
    out: Annotated[Path | None, Option(metavar="FILE", help="Also write an HTML page, with the plot.")] = None,
    explain: Explain = False,
    strict: Strict = False,
    json: Json = False,
    options: Given,
) -> None:
    """Fit a line or a polynomial to two columns of a file."""
    from daq_uncert.cli.output import print_results, say, show
    from daq_uncert.cli.progress import progress_bar
    from daq_uncert.cli.verdicts import exit_unless_all_pass
    from daq_uncert.core.files import choose_target, replacing
    from daq_uncert.evaluation.fits.of_log import read_columns
    from daq_uncert.evaluation.fits.of_values import fit_columns

    target = out and choose_target(out, file, (".html", ".htm"))
    if "tolerance" in model:
        model["tolerance"] = _tolerances(model["tolerance"])
    elif strict:
        raise InputError("--strict needs a tolerance. Give one, as in --tolerance 'a1=100 +- 1%'.")
    names = {role: name for role, name in {"x": x, "y": y, "ux": ux, "uy": uy}.items() if name is not None}
    units = {"x": type_b.get("x_unit"), "y": reading.get("unit")}
    columns = read_columns(file, names, units, reading, partial(open_explained, explain=explain, json=json))
    with progress_bar("Fitting") as progress:
        found = fit_columns(columns, model | type_b | options, progress)
    if target:
        from daq_uncert.report.fit_page import fit_page

        with replacing(target) as draft:
            draft.write_text(fit_page(found, file.name, type_b), encoding="utf-8")
        say(f"Wrote {target}")
    for line in (found.summary, *(f"{name} is {meaning}" for name, meaning in found.meanings.items())):
        (say if json else show)(line)
    if not json:
        show("")
    print_results(list(found.results.values()), json)
    if strict:
        exit_unless_all_pass({name: result for name, result in found.results.items() if result.conformity})


def _tolerances(texts: list[str]) -> str | dict[str, str]:
    """One tolerance may go without a name, where it can only be a prediction's."""
    named = {found[1]: found[2] for text in texts if (found := re.fullmatch(r"\s*(\w+)\s*=(.*)", text))}
    if len(named) == len(texts):
        return named
    if len(texts) > 1:
        raise InputError("give each --tolerance the name of its own result, as in 'a1=100 +- 1%'.")
    return texts[0]
