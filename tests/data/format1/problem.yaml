# This folder was written in format 1, and must stay readable. Do not regenerate it.
subdomains:
  left: {rectangle: [0, 0.5, 0, 1], cells: [1, 2], rho: 2}
  right: {rectangle: [0.5, 1, 0, 1], cells: [1, 3]}
source: 1
boundary: [{where: x == 0, dirichlet: 0}, {robin: {coefficient: 2, value: 3}}]
refine: {by: uniform, until: {levels: 2}}
