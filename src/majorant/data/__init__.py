"""What interval evaluation proves about A, f and the boundary data. Part of the trusted core."""
