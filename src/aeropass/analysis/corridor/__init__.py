"""The entry corridor."""
