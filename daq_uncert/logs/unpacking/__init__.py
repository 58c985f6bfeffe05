"""From a file to its text. `setup.data_files` calls these, and `core.files` finds the encoding.

archives    gzip, bzip2, xz and zip, and the kinds of file that are refused
workbooks   which sheet, and its cells as tab-separated text
"""
