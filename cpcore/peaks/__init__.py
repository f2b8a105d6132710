"""From coverage and settings to peaks. Takes values and gives values."""
