until: {levels: 2}
solutions: false
problems: {"=1+1": square.yaml}
runs: {uniform: }
claims:
  - {problem: "=1+1", quantity: error_energy, at_least: k, source: "@theory"}
  - {problem: "=1+1", quantity: error_l2, expected: 7, explanation: Nothing converges that fast.}
