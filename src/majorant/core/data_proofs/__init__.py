"""What is proved about A, f and the boundary data before any bound is evaluated."""
