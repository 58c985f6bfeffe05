"""The Textual screens, and the tables that the command line shares with them."""
