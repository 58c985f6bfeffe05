"""HTML reports with their plots, and exports.

Start at `analysis_page`, the report of a recording or a log. Each page fills one of the `templates` through `pages`.
"""
