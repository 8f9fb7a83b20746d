"""The flight software: everything that would run on board, and nothing of the truth model."""
