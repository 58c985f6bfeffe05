"""Finding and reading files, whoever saved them."""
