# Groundwater in a sand layer that a fault has offset. u is the head, and rho the conductivity.
mesh: fault.msh
rho: [[0.05, 0], [0, 0.01]]     # layered clay, wherever a region says nothing else
subdomains:
  west sand: {rho: 1}
  east sand: {rho: 1}
boundary:
  - {group: inlet, dirichlet: 10}
  - {group: outlet, dirichlet: 0}
  - {group: surface, robin: {coefficient: 1e-4, value: 0}}    # slow seepage
  - {neumann: 0}
quantities:
  water: {flux: inlet}
refine: {by: water, until: {tolerance: 1e-5}}
