"""Readers of atmosphere profiles."""
