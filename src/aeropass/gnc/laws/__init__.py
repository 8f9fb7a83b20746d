"""The built-in guidance laws, one a file, and the making of a user's own."""
