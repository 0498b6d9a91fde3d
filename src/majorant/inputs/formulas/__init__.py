"""From the user's text to an expression."""
