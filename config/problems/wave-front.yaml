# NIST's AMR benchmark 9, the mild circular front.
exact: atan(20*(sqrt((x + 0.05)^2 + (y + 0.05)^2) - 0.7))
subdomains:
  q1: {rectangle: [0.5, 1, 0.5, 1], cells: [2, 2]}
  q2: {rectangle: [0, 0.5, 0.5, 1], cells: [3, 3]}
  q3: {rectangle: [0, 0.5, 0, 0.5], cells: [2, 2]}
  q4: {rectangle: [0.5, 1, 0, 0.5], cells: [3, 3]}
refine: {by: eta2, until: {cells: 20000}}
