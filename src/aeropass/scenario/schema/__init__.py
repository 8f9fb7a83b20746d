"""The tables of a scenario and their keys, a file for each subject."""
