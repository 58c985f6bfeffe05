"""The mathematics of uncertainty, with no files, threads or clocks.

Start at `result.Result`, which is what comes out, and then at `budget.evaluation.evaluate`, which makes one.
`warning_codes` declares every warning, and whether it withholds a pass.
"""
