"""A step's results, and the checks of the student's readings and calculations.

Start at `evaluation`, which turns a step's readings into results. `worksheet` checks the student's own figures, and
`common_mistakes` names what went wrong.
"""
