"""Models whose peaks satisfy labels, as in FLOPART (Hocking, Kaufman and Stenberg 2022)."""
