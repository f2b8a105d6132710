"""How many molecules lie behind equal reads."""
