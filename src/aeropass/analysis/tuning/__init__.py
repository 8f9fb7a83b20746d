"""The choice of guidance settings by Monte Carlo search."""
