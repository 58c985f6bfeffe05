"""Programs for the maintainers, which are not installed with the package."""
