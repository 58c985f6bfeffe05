"""Our own formats: a recording, and its export."""
