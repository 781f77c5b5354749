"""Data for which the theory fails. Each function takes a problem, and gives a reason or None."""

from msdg.problem.diagnoses.interior import omitted_kink, point_source, rough_source
from msdg.problem.diagnoses.jumps import dirichlet_jumps
from msdg.problem.diagnoses.layers import thin_layer

__all__ = ["dirichlet_jumps", "omitted_kink", "point_source", "rough_source", "thin_layer"]
