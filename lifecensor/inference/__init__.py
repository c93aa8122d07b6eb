"""Estimates and intervals from a likelihood, on plain arrays with a leading batch axis."""
