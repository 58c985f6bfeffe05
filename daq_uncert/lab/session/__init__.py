"""One group's work at the bench, from opening its folder to the last step.

Start at `lab_session.LabSession`, which holds the state. `lab_runner` goes from step to step, `step_runner` measures a
step, and `progress` saves the work.
"""
