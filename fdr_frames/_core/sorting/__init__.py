"""Sorting values within families, and the way back to their rows."""
