"""Comparing the groups of a project, and telling the user what was assumed."""
