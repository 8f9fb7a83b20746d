"""Estimate small probabilities of failure."""
