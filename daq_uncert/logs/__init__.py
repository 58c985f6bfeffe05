"""Reading logs as people and programs really save them."""
