"""Solutions made by other codes, as functions on a checked mesh."""
