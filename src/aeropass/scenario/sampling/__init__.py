"""The random inputs of a Monte Carlo campaign, and cases given as a table."""
