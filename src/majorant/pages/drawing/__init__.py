"""What the figures are drawn with: sheets of panels, graphs, and pictures of a solution."""
