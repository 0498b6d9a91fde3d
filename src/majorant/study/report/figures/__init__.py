"""One module for each study. Its `figures(results)` gives each figure with its name."""
