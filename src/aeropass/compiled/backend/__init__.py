"""All that uses Numba. It is imported when a kernel is first called."""
