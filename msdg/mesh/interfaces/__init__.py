"""Where subdomains touch, and the merged traces of their meshes there."""
