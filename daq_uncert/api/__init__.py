"""The public Python functions, one module for each.

They check their keywords and call the same code as the commands do. `setup.generated_keywords` lists the keywords.
Start at `analyze`, which is the shortest way from readings to a result. docs/python.md says what is public.
"""
