"""Labels, whether peaks satisfy them, and making them do so."""
