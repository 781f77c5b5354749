"""Finds the edges of the first mesh that each boundary entry selects."""
