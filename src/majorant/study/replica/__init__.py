"""The computation behind the paper's printed tables, redone on plain NGSolve.

Its values are replicas, not bounds: f is interpolated, and the constants are not the true ones.
Nothing here touches the trusted core. docs/errata.md gives the recipe.
"""
