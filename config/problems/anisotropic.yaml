# Test 1.2 of the FVCA5 benchmark: a full tensor.
rho: [[1.5, 0.5], [0.5, 1.5]]
exact: sin((1 - x)*(1 - y)) + (1 - x)^3*(1 - y)^2
subdomains:
  q1: {rectangle: [0.5, 1, 0.5, 1], cells: [2, 2]}
  q2: {rectangle: [0, 0.5, 0.5, 1], cells: [3, 3]}
  q3: {rectangle: [0, 0.5, 0, 0.5], cells: [5, 5]}
  q4: {rectangle: [0.5, 1, 0, 0.5], cells: [3, 3]}
refine: {by: uniform, until: {levels: 4}}
