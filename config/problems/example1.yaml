# Zhao and Chung, Example 1: a smooth, narrow peak near the corner (0, 0).
exact: 1000*x*y*exp(-100*(x^2 + y^2))
subdomains:
  q1: {rectangle: [0.5, 1, 0.5, 1], cells: [2, 2]}
  q2: {rectangle: [0, 0.5, 0.5, 1], cells: [2, 2]}
  q3: {rectangle: [0, 0.5, 0, 0.5], cells: [2, 2]}
  q4: {rectangle: [0.5, 1, 0, 0.5], cells: [2, 2]}
refine: {by: eta2, until: {cells: 20000}}
