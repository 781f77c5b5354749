# A unit source on the L-shaped domain. There is no exact solution, but the energy is known.
source: 1
subdomains:
  q1: {rectangle: [0, 1, 0, 1], cells: [2, 2]}
  q2: {rectangle: [-1, 0, 0, 1], cells: [3, 3]}
  q3: {rectangle: [-1, 0, -1, 0], cells: [2, 2]}
degree: 2
refine: {by: eta2, until: {cells: 5000}}
