"""Optimal trajectories: the bang-bang flights, and the lower bound on ΔV."""
