# The runs of Example 2 that miss their orders in robustness.yaml, continued to larger meshes.
title: Example 2 at degrees 2 and 3, on larger meshes
solutions: false
problems:
  example2: problems/example2.yaml
runs:
  eta1-k2: {by: eta1, degree: 2, until: {cells: 400000}}
  eta2-k2: {by: eta2, degree: 2, until: {cells: 400000}}
  eta1-k3: {by: eta1, degree: 3, until: {cells: 200000}}
  eta2-k3: {by: eta2, degree: 3, until: {cells: 200000}}
claims:
  - {problem: example2, run: eta1-k2, quantity: [error_l2, eta1], expected: 3, source: "theory: k + 1"}
  - {problem: example2, run: eta2-k2, quantity: [error_energy, eta2], expected: 2, source: "theory: k"}
  - {problem: example2, run: eta1-k3, quantity: [error_l2, eta1], expected: 4, source: "theory: k + 1"}
  - {problem: example2, run: eta2-k3, quantity: [error_energy, eta2], expected: 3, source: "theory: k"}
