"""Segmenting tables of measurements, such as copy-number profiles. Internal: use the commands."""
