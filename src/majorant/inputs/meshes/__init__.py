"""Simplicial meshes as plain arrays: reading, building, checking and refining them."""
