"""Errors, array helpers, threads, size limits and the printing of bounds."""
