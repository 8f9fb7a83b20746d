"""Each side of the loop on its own: our guidance for a user's simulator, and the reverse."""
