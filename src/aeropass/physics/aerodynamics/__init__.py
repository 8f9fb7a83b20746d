"""Aerodynamic coefficients, and the forces that the controls give."""
