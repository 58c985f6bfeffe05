"""HTML pages, plots and exports."""
