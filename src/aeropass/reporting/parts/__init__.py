"""Sections and charts that several reports share."""
