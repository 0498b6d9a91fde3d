"""What is proved about A, f and the boundary data, by interval evaluation. Part of the trusted core."""
