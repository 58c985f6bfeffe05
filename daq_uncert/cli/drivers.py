"""`drivers`."""

from typing import TYPE_CHECKING, Annotated

from typer import Argument

if TYPE_CHECKING:
    from daq_uncert.instruments.driver import Driver

_STATUSES = {"datasheet": "datasheet", "secondary": "second-hand"}


def drivers(model: Annotated[str | None, Argument(help="Show one model's ranges and sources.")] = None) -> None:
    """List the models, and what each one's accuracy table covers."""
    from daq_uncert.instruments.catalogue import driver_names, load_driver

    if model:
        _show_model(load_driver(model))
    else:
        _show_models({name: load_driver(name) for name in driver_names()})


def _show_models(models: dict[str, "Driver"]) -> None:
    """Meters come before sources."""
    from daq_uncert.cli.output import show
    from daq_uncert.instruments.kinds import KINDS, is_a_source
    from daq_uncert.tui.renderables import grid

    rows, kinds = [], list(KINDS)
    for key, driver in sorted(models.items(), key=lambda item: (is_a_source(item[1]), kinds.index(item[1].kind))):
        covered = " ".join(filter(driver.datasheet_for, driver.functions))
        source = _STATUSES[driver.datasheet.status] if driver.datasheet else ""
        rows.append((key, KINDS[driver.kind].label, covered or "none: state your own", source))
    show(grid(["Driver", "Kind", "Accuracy figures for", "Source"], rows, left=4))
    show("", "Drivers are tested against the simulator, and not on hardware.")


def _show_model(driver: "Driver") -> None:
    from daq_uncert.cli.output import show
    from daq_uncert.instruments.kinds import KINDS
    from daq_uncert.instruments.summary import range_text
    from daq_uncert.tui.renderables import grid, plain

    rows, special = [], {}
    for name in driver.functions:
        function = driver.function(name)
        intervals = dict.fromkeys(interval for row in function.accuracy for interval in row.limits)
        ranges = ", ".join(range_text(range_, name) for range_ in function.ranges)
        rows.append((name, ", ".join(intervals) or "no figures", ranges))
        if function.accuracy and function.condition_names():
            special[f"--condition for {name}"] = ", ".join(function.condition_names())
    show(
        plain(f"{driver.model} ({KINDS[driver.kind].label})", "bold"),
        grid(["Function", "Intervals", "Ranges"], rows, left=3),
    )
    if sheet := driver.datasheet:
        document = f"{sheet.document} (second-hand)" if sheet.status == "secondary" else sheet.document
        facts = {
            "Document": document,
            "Found at": sheet.source,
            "Confidence": sheet.confidence,
            "Conditions": sheet.conditions,
            **special,
            "Not known": sheet.gaps,
        }
        show("", *(plain(f"{label}: {text}") for label, text in facts.items() if text))
