"""Meshes of boxes, polygons and discs that are drawn over one another."""
