"""The linear solvers of the edge system."""
