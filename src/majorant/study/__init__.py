"""What the Snakemake workflow does: its config, its plan of cached jobs, and its tables."""
