"""A problem tied to a mesh: every cell and boundary facet knows its data."""
