"""What the lab asks for: its setup, its tasks and their steps, and the words that describe them.

Start at `steps`, which makes the steps from the lab's `settings` and each `task_file`.
"""
