"""Models whose peaks satisfy labels, as in FLOPART (Hocking, Kaufman and Stenberg, arXiv:2210.02580)."""
