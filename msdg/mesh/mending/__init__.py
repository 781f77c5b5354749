"""Local changes to the first mesh: vertices where they are needed, and room for arcs."""
