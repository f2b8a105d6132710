"""From any input to the coverage file, and reading it back."""
