"""`drivers`."""

from typing import Annotated

from typer import Argument


def drivers(model: Annotated[str | None, Argument(help="Show one model's ranges and sources.")] = None) -> None:
    """List the models, and what each one's accuracy table covers."""
    from daq_uncert.cli.output import show
    from daq_uncert.instruments.catalogue import driver_names, load_driver
    from daq_uncert.instruments.summary import range_text
    from daq_uncert.terminal.tables import grid

    if model:
        driver = load_driver(model)
        rows = []
        for name in driver.functions:
            function = driver.function(name)
            intervals = dict.fromkeys(interval for row in function.accuracy for interval in row.limits)
            ranges = ", ".join(range_text(each, name) for each in function.ranges)
            rows.append((name, ", ".join(intervals).replace("any", "not stated") or "no figures", ranges))
        show(driver.model, grid(["Function", "Intervals", "Ranges"], rows, left=3))
        if sheet := driver.datasheet:
            show("", f"Document: {sheet.document}", f"Found at: {sheet.source}", f"Not known: {sheet.gaps}")
        return

    kinds = {"multimeter": "meter", "manual": "typed", "generator": "generator"}
    listed = []
    for key in driver_names():
        driver = load_driver(key)
        covered = " ".join(name for name in driver.functions if driver.function(name).accuracy)
        source = (
            {"datasheet": "datasheet", "secondary": "second-hand"}[driver.datasheet.status] if driver.datasheet else ""
        )
        listed.append((key, kinds[driver.kind], covered or "none: state your own", source))
    listed.sort(key=lambda row: list(kinds.values()).index(row[1]))
    show(grid(["Driver", "Kind", "Accuracy figures for", "Source"], listed, left=4))
    show("", "Drivers are tested against the simulator, and not on hardware.")
