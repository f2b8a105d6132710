"""The annotation in a run: its step, the tables' columns, and the profile around the genes' starts."""
