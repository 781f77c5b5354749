"""Mesh files: a reader per format, and the regions and groups in them."""
