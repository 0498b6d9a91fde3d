"""What a formula means: its tree, its values and its derivatives."""
