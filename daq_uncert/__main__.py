"""`python -m daq_uncert` is `daq-uncert`."""

from daq_uncert.cli.app import main

if __name__ == "__main__":
    main()
