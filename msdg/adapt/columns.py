"""The names in `history.csv`."""

ESTIMATORS = ("eta1", "eta2")
TERMS = (
    "residual",
    "constitutive",
    "flux_jump",
    "mortar_flux",
    "dual_jump",
    "interface_jump",
    "boundary",
)
HISTORY = (
    *("level", "cells", "dofs", "error_l2", "error_energy", "error_flux", *ESTIMATORS),
    *("integral_u", "flux_energy", "error_multiplier", "h_min"),
    *(f"{estimator}_{term}" for estimator in ESTIMATORS for term in TERMS),
)
