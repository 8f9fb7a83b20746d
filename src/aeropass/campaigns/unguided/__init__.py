"""Open-loop flights of the truth model, and searches over them."""
