"""What changed between groups."""
