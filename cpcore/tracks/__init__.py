"""From bigWig and bedGraph to counts."""
