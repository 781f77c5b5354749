"""The mortar staggered DG discretisation. In its large arrays the cell is the last axis."""
