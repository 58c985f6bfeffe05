"""`verify`."""

from json import dumps

from typer import Exit

import daq_uncert
from daq_uncert.cli.options import Json


def verify(json: Json = False) -> None:
    """Recompute the published examples, to validate this installation."""
    from daq_uncert.api.reference_examples import run_checks
    from daq_uncert.cli.output import show
    from daq_uncert.tui.renderables import grid, plain

    checks = list(run_checks())
    failed = sum(not check.passed for check in checks)
    if json:
        for check in checks:
            print(dumps(check._asdict() | {"passed": check.passed}))
    else:
        rows = [
            (
                check.example,
                check.figure,
                check.printed,
                f"{check.expected:.9g}",
                f"{check.obtained:.9g}",
                plain("ok", "green") if check.passed else plain("FAILED", "bold red"),
            )
            for check in checks
        ]
        show(grid(["Example", "Figure", "Printed", "Expected", "Obtained", ""], rows, left=2), "")
        show("Expected figures are recomputed from the publications' inputs, without intermediate rounding.")
        show(f"daq-uncert {daq_uncert.__version__}: {len(checks) - failed} passed, {failed} failed")
    if failed:
        raise Exit(1)
