"""Runs controllers on environments, and compares them."""
