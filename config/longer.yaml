# The runs that have not settled in config.yaml and robustness.yaml, continued to larger meshes.
title: Unsettled orders and ratios, on larger meshes
solutions: false
problems:
  example1: {file: problems/example1.yaml, runs: uniform}
  example2: problems/example2.yaml
  example3: {file: problems/example3.yaml, runs: [eta1, eta2]}
runs:
  uniform: &full {until: {cells: 200000}, efficiency_cells: 200000}
  eta1: *full
  eta2: *full
  eta1-k2: {by: eta1, degree: 2, until: {cells: 400000}}
  eta2-k2: {by: eta2, degree: 2, until: {cells: 400000}}
  eta1-k3: {by: eta1, degree: 3, until: {cells: 200000}}
  eta2-k3: {by: eta2, degree: 3, until: {cells: 200000}}
claims:
  - {problem: example2, run: eta1-k2, quantity: [error_l2, eta1], expected: 3, source: "theory: k + 1"}
  - {problem: example2, run: eta2-k2, quantity: [error_energy, eta2], expected: 2, source: "theory: k"}
  - {problem: example2, run: eta1-k3, quantity: [error_l2, eta1], expected: 4, source: "theory: k + 1"}
  - {problem: example2, run: eta2-k3, quantity: error_energy, expected: 3, source: "theory: k"}
  - {problem: example2, run: eta2-k3, quantity: eta2, expected: 3, source: "theory: k", explained: [3, 3.2], explanation: The order still falls towards 3 from above.}
  - {problem: example3, quantity: growth_efficiency_eta1, at_most: 0.25, source: "paper: Theorem 4.1, global"}
  - {problem: example2, run: [uniform, eta1], quantity: growth_local_flux_jump, at_most: 0.25, source: &local "paper: Theorem 4.1, local"}
  - {problem: example2, run: eta2, quantity: growth_local_flux_jump, at_most: 0.25, source: *local, explained: [0.15, 0.35], explanation: The flux jump's ratio is still levelling off.}
  - {problem: example3, run: eta1, quantity: growth_local_mortar_flux, at_most: 0.25, source: *local}
  - {problem: example1, quantity: growth_local_mortar_flux, at_most: 0.25, source: *local, explained: [1.5, 1.75], explanation: The mortar flux's ratio still rises but is far below that of the other runs.}
