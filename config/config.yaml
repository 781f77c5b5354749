# The paper's three examples. config/README.md explains the keys.
study: paper
title: "Zhao and Chung, A posteriori error estimates for the mortar staggered DG method"
theta: 0.5
until: {cells: 200000}
tolerance: 0.1
solutions: false
paper_figures: true

problems:
  example1: {file: problems/example1.yaml, title: "Example 1: a smooth, narrow peak"}
  example2: {file: problems/example2.yaml, title: "Example 2: a point singularity"}
  example3: {file: problems/example3.yaml, title: "Example 3: a checkerboard coefficient"}

runs:
  uniform: {by: uniform}
  eta1: {by: eta1}
  eta2: {by: eta2}

# Each error is judged on the uniform run, and on the run that its own estimator drives.
claims:
  - {problem: example1, run: [uniform, eta1], quantity: &l2 [error_l2, eta1], expected: 2, source: "theory: smooth u"}
  - {problem: example1, run: [uniform, eta2], quantity: &energy [error_energy, eta2], expected: 1, source: "theory: smooth u"}
  # The paper says "much fewer" and gives no number; we ask for at most half as many.
  - {problem: example1, run: eta1, quantity: saving_error_l2, at_least: 2, source: "paper: much fewer cells"}
  - {problem: example1, run: eta2, quantity: saving_error_energy, at_least: 2, source: "paper: much fewer cells"}

  - {problem: example2, run: uniform, quantity: *l2, expected: 1.5, source: "paper: stated"}
  - {problem: example2, run: eta1, quantity: *l2, expected: 2, source: "paper: stated"}
  - {problem: example2, run: uniform, quantity: *energy, expected: 0.5, source: "paper: stated"}
  - {problem: example2, run: eta2, quantity: *energy, expected: 1, source: "paper: stated"}

  - {problem: example3, run: uniform, quantity: *energy, expected: alpha, source: "theory: alpha"}
  - {problem: example3, run: uniform, quantity: error_l2, expected: 2*alpha, source: "theory: 2 alpha"}
  - {problem: example3, run: uniform, quantity: eta1, expected: 1 + alpha, source: "theory: 1 + alpha"}
  - {problem: example3, run: uniform, quantity: effectivity_eta1, expected: 1 - alpha, source: "theory: eta1 loses the L2 error"}
  - {problem: example3, run: eta1, quantity: *l2, expected: 2, source: "paper: optimal rate"}
  - {problem: example3, run: eta2, quantity: *energy, expected: 1, source: "paper: optimal rate"}
