"""What a caller is made of: a background, a rule that reads candidates off a segmentation, and a test."""
