"""Aerodynamic heating."""
