"""Triangulations, the interfaces between them, their refinement and their files."""
