"""The result files that hold peaks and segments."""
