# A smooth solution on non-matching grids.
exact: exp(x)*sin(3*x + 2*y) + cos(4*x*y)
subdomains:
  q1: {rectangle: [0.5, 1, 0.5, 1], cells: [2, 2]}
  q2: {rectangle: [0, 0.5, 0.5, 1], cells: [3, 3]}
  q3: {rectangle: [0, 0.5, 0, 0.5], cells: [2, 2]}
  q4: {rectangle: [0.5, 1, 0, 0.5], cells: [3, 3]}
refine: {by: uniform, until: {levels: 4}}
