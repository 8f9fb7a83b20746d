"""Orbits before and after the pass: the arrival, the coast and the correction burns."""
