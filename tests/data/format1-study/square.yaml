constants: {k: 1}
exact: sin(3*x)*exp(y)
subdomains:
  left: {rectangle: [0, 0.5, 0, 1], cells: [1, 2]}
  right: {rectangle: [0.5, 1, 0, 1], cells: [2, 3]}
