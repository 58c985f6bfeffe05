"""Every speed row beside its peer: `make bench`, or `python -m benchmarks.speed budgets fits` for some."""

import sys
import tempfile
from pathlib import Path

from benchmarks import acquiring, computing, fitting, publishing, reading_logs, stored, sweeping, viewing

GROUPS = (
    stored.long_runs,  # first, since a child's peak memory starts at its parent's size
    reading_logs.plain_logs,
    reading_logs.untidy_logs,
    computing.budgets,
    computing.windows,
    acquiring.polling,
    acquiring.sustained_bursts,
    acquiring.many_meters,
    acquiring.screen,
    acquiring.history,
    acquiring.memory,
    acquiring.safe_stop,
    sweeping.sweeps,
    fitting.fits,
    fitting.fit_coverage,
    viewing.fresh_readings,
    viewing.long_views,
    viewing.many_viewers,
    publishing.many_benches,
    computing.starting,
)


def main() -> None:
    print("| Work | daq-uncert | Beside | Ratio | Target | |\n| --- | --- | --- | --- | --- | --- |")
    for group in GROUPS:
        if group.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as folder:
                for row in group(Path(folder)):
                    print(row, flush=True)


if __name__ == "__main__":
    main()
