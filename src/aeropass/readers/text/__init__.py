"""From the bytes of a text file to a table of numbers with named columns."""
