# Waves in a finely meshed strip fade into a block whose two cells cannot follow them. Each mesh
# solves its own part well, so only the interface terms of the estimators see what is wrong.
constants:
  waves: 8
  k: 2*pi*waves
exact: exp(k*x)*sin(k*y)
subdomains:
  block: {rectangle: [-1, 0, 0, 1], cells: [1, 1]}
  strip: {rectangle: [0, 1/(16*waves), 0, 1], cells: [2, 256]}
refine: {by: eta2, until: {cells: 10000}}
