"""From labels to penalty models. Takes values and gives values."""
