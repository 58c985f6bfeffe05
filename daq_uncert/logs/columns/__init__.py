"""What each column of a table is, and which one holds the readings."""
