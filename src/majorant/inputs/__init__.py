"""From the user's files and formulas to a problem that the core can read."""
