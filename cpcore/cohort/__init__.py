"""Many samples together. Takes values and gives values."""
