"""What a sample's coverage would be without enrichment."""
