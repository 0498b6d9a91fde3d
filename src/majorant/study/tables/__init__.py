"""From cached results to CSV and LaTeX. The columns are listed in docs/study.md."""
