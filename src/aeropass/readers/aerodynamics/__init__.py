"""Readers of aerodynamic tables."""
