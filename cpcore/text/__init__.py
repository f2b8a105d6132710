"""Users' text: encodings, separators, numbers, tables."""
