"""The trusted core: numbers that hold whoever made v and y. Proofs are in docs/bounds.md."""
