"""Simulations, and reruns of the papers' benchmarks. Internal: run them through the workflow."""
