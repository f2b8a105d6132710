"""Runs, spans and contig names."""
