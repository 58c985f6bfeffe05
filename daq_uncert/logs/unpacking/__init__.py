"""From a file to its text: archives and workbooks."""
