"""Links, dialects, multimeters, generators and their datasheets."""
