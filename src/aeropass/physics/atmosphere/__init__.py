"""Atmosphere profiles, and the density at a point of the flight."""
