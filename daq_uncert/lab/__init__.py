"""The teaching lab, free of any user interface.

`curriculum` says what is to be measured, `session` leads a student through it, `grading` works out the results and
checks the student's answers, and `sheets` takes readings from paper. The nine tasks are data in `tasks/`. Start at
`session.lab_session.LabSession`.
"""
