# Zhao and Chung, Example 2: a point singularity where the four subdomains meet.
singular_points: [[0.5, 0.5]]
exact: sqrt(r)*cos(2*theta)
subdomains:
  q1: {rectangle: [0.5, 1, 0.5, 1], cells: [2, 2]}
  q2: {rectangle: [0, 0.5, 0.5, 1], cells: [3, 3]}
  q3: {rectangle: [0, 0.5, 0, 0.5], cells: [2, 2]}
  q4: {rectangle: [0.5, 1, 0, 0.5], cells: [3, 3]}
refine: {by: eta2, until: {cells: 20000}}
