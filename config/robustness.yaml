# Do the conclusions depend on what the paper leaves open? Run with `snakemake --cores 8 robustness`.
study: robustness
title: Beyond the paper's own runs
until: {cells: 200000}
tolerance: 0.1
solutions: false

runs:
  uniform: {by: uniform}
  eta1: {by: eta1, theta: 0.5}
  eta2: {by: eta2, theta: 0.5}
  eta1-theta0.3: {by: eta1, theta: 0.3}
  eta2-theta0.3: {by: eta2, theta: 0.3}
  eta1-theta0.7: {by: eta1, theta: 0.7}
  eta2-theta0.7: {by: eta2, theta: 0.7}
  eta1-k2: {by: eta1, degree: 2, until: {cells: 50000}}
  eta2-k2: {by: eta2, degree: 2, until: {cells: 50000}}
  eta1-k3: {by: eta1, degree: 3, until: {cells: 20000}}
  eta2-k3: {by: eta2, degree: 3, until: {cells: 20000}}
  uniform-k1: {by: uniform, degree: 1, until: {cells: 50000}}
  uniform-k2: {by: uniform, degree: 2, until: {cells: 50000}}
  uniform-k3: {by: uniform, degree: 3, until: {cells: 10000}}
  eta1-short: {by: eta1, until: {cells: 50000}}
  eta2-short: {by: eta2, until: {cells: 50000}}
  eta2-k2-short: {by: eta2, degree: 2, until: {cells: 20000}}

problems:
  example2-theta:
    file: problems/example2.yaml
    title: "Example 2: the marking parameter"
    runs: &thetas [eta1-theta0.3, eta1, eta1-theta0.7, eta2-theta0.3, eta2, eta2-theta0.7]
  example3-theta: {file: problems/example3.yaml, title: "Example 3: the marking parameter", runs: *thetas}

  example2-matching:
    file: problems/example2.yaml
    title: "Example 2: a matching first mesh"
    change: &matching {subdomains: {q2: {cells: [2, 2]}, q4: {cells: [2, 2]}}}
    runs: &three [uniform, eta1, eta2]
  example3-matching: {file: problems/example3.yaml, title: "Example 3: a matching first mesh", change: *matching, runs: *three}

  # In Example 3 the default side is always q2 and q4, which have the smaller rho.
  example2-fine-side:
    file: problems/example2.yaml
    title: "Example 2: multipliers always in q2 and q4, the finer first meshes"
    change: {nonmortar: [[q2, q1], [q2, q3], [q4, q1], [q4, q3]]}
    runs: *three
  example2-coarse-side:
    file: problems/example2.yaml
    title: "Example 2: multipliers always in q1 and q3, the coarser first meshes"
    change: {nonmortar: &coarse [[q1, q2], [q3, q2], [q1, q4], [q3, q4]]}
    runs: *three
  example3-coarse-side:
    file: problems/example3.yaml
    title: "Example 3: multipliers in q1 and q3, which have the larger rho"
    change: {nonmortar: *coarse}
    runs: *three

  example2-degree: {file: problems/example2.yaml, title: "Example 2: degrees 2 and 3", runs: &degrees [eta1-k2, eta2-k2, eta1-k3, eta2-k3]}
  example3-degree: {file: problems/example3.yaml, title: "Example 3: degrees 2 and 3", runs: *degrees}

  smooth-matching:
    file: problems/smooth.yaml
    title: "A smooth solution on matching grids (ratio 1:1)"
    change: *matching
    runs: &apriori [uniform-k1, uniform-k2, uniform-k3]
  smooth-nonmatching: {file: problems/smooth.yaml, title: "A smooth solution on non-matching grids (ratio 2:3)", runs: *apriori}

  ratio2: {file: problems/smooth.yaml, title: "Mesh ratio 1:2", runs: uniform, change: {subdomains: {q2: &four {cells: [4, 4]}, q4: *four}}}
  ratio4: {file: problems/smooth.yaml, title: "Mesh ratio 1:4", runs: uniform, change: {subdomains: &ratio4 {q2: &eight {cells: [8, 8]}, q4: *eight}}}
  ratio8: {file: problems/smooth.yaml, title: "Mesh ratio 1:8", runs: uniform, change: {subdomains: {q2: &sixteen {cells: [16, 16]}, q4: *sixteen}}}
  ratio16: {file: problems/smooth.yaml, title: "Mesh ratio 1:16", runs: uniform, change: {subdomains: &ratio16 {q2: &many {cells: [32, 32]}, q4: *many}}}
  ratio4-coarse-side: {file: problems/smooth.yaml, title: "Mesh ratio 1:4, multipliers on the coarse side", runs: uniform, change: {subdomains: *ratio4, nonmortar: *coarse}}
  ratio16-coarse-side: {file: problems/smooth.yaml, title: "Mesh ratio 1:16, multipliers on the coarse side", runs: uniform, change: {subdomains: *ratio16, nonmortar: *coarse}}

  contrast5: {file: problems/checkerboard.yaml, title: "Checkerboard of contrast 5", change: {constants: {contrast: 5}}, runs: &short [uniform-k1, eta1-short, eta2-short]}
  contrast20: {file: problems/checkerboard.yaml, title: "Checkerboard of contrast 20", change: {constants: {contrast: 20}}, runs: *short}
  contrast60: {file: problems/checkerboard.yaml, title: "Checkerboard of contrast 60", change: {constants: {contrast: 60}}, runs: *short}
  contrast161: {file: problems/checkerboard.yaml, title: "Checkerboard of contrast 161: Kellogg's problem", runs: *short}

  l-shape: {file: problems/l-shape.yaml, title: "A unit source on the L-shape", runs: eta2-k2-short}
  anisotropic: {file: problems/anisotropic.yaml, title: "FVCA5 test 1.2: a full tensor", runs: uniform-k1}
  wave-front: {file: problems/wave-front.yaml, title: "NIST's mild wave front", runs: [eta1, eta2]}

claims:
  # The marking parameter, the first mesh and the non-mortar side.
  - {problem: [example2-theta, example3-theta], run: [eta1-theta0.3, eta1, eta1-theta0.7], quantity: &l2 [error_l2, eta1], expected: 2, source: "paper: optimal rate"}
  - {problem: [example2-theta, example3-theta], run: [eta2-theta0.3, eta2, eta2-theta0.7], quantity: &energy [error_energy, eta2], expected: 1, source: "paper: optimal rate"}
  - {problem: &second [example2-matching, example2-fine-side, example2-coarse-side], run: uniform, quantity: *l2, expected: 1.5, source: "paper: stated"}
  - {problem: *second, run: uniform, quantity: *energy, expected: 0.5, source: "paper: stated"}
  - {problem: *second, run: eta1, quantity: *l2, expected: 2, source: "paper: stated"}
  - {problem: *second, run: eta2, quantity: *energy, expected: 1, source: "paper: stated"}
  - {problem: &third [example3-matching, example3-coarse-side], run: uniform, quantity: *energy, expected: alpha, source: "theory: alpha"}
  - {problem: *third, run: uniform, quantity: error_l2, expected: 2*alpha, source: "theory: 2 alpha"}
  - {problem: *third, run: uniform, quantity: eta1, expected: 1 + alpha, source: "theory: 1 + alpha"}
  - {problem: *third, run: eta1, quantity: *l2, expected: 2, source: "paper: optimal rate"}
  - {problem: *third, run: eta2, quantity: *energy, expected: 1, source: "paper: optimal rate"}

  # Higher degrees, adaptive.
  - problem: example2-degree
    run: eta1-k2
    quantity: *l2
    expected: 3
    source: "theory: k + 1"
    explanation: &early >-
      Example 2 at higher degrees converges too fast, not too slowly. Its first levels spend their
      cells on the singular point, where the residual of the source dominates, and the curves then
      bend towards their final slope from above. The orders from level to level show this, and
      longer runs bring the fit closer (docs/results.md).
  - {problem: example2-degree, run: eta2-k2, quantity: *energy, expected: 2, source: "theory: k", explanation: *early}
  - {problem: example2-degree, run: eta1-k3, quantity: *l2, expected: 4, source: "theory: k + 1", explanation: *early}
  - {problem: example2-degree, run: eta2-k3, quantity: *energy, expected: 3, source: "theory: k", explanation: *early}
  - {problem: example3-degree, run: eta1-k2, quantity: *l2, expected: 3, source: "theory: k + 1"}
  - {problem: example3-degree, run: eta2-k2, quantity: *energy, expected: 2, source: "theory: k"}
  - {problem: example3-degree, run: eta1-k3, quantity: eta1, expected: 4, source: "theory: k + 1"}
  - problem: example3-degree
    run: eta1-k3
    quantity: error_l2
    expected: 4
    source: "theory: k + 1"
    explanation: &dual >-
      On a checkerboard, eta1 is not reliable. Its proof needs a dual solution in H2, and there the
      dual solution is as singular as u. With exponent alpha, cells of size h at the cross point
      cause an L2 error of order 2 alpha in h, but eta1 weighs them with order 1 + alpha. Under
      uniform refinement eta1 therefore falls faster than the error. As a guide it refines the cross
      point too little, which costs the optimal order once the degree or the contrast is high.
      Refining by eta2 gives the optimal L2 order in all these cases.
  - {problem: example3-degree, run: eta2-k3, quantity: *energy, expected: 3, source: "theory: k"}

  # The a priori lemma. It bounds the flux error by order k + 1/2; matching grids should give k + 1.
  - {problem: &smooth [smooth-matching, smooth-nonmatching], run: uniform-k1, quantity: *l2, expected: 2, source: "paper: a priori lemma, k + 1"}
  - {problem: *smooth, run: uniform-k2, quantity: *l2, expected: 3, source: "paper: a priori lemma, k + 1"}
  - {problem: *smooth, run: uniform-k3, quantity: *l2, expected: 4, source: "paper: a priori lemma, k + 1"}
  - {problem: *smooth, run: uniform-k1, quantity: *energy, expected: 1, source: "paper: a priori lemma, k"}
  - {problem: *smooth, run: uniform-k2, quantity: *energy, expected: 2, source: "paper: a priori lemma, k"}
  - {problem: *smooth, run: uniform-k3, quantity: *energy, expected: 3, source: "paper: a priori lemma, k"}
  - {problem: *smooth, run: uniform-k1, quantity: &flux [error_flux, error_multiplier], at_least: 1.5, source: &half "paper: a priori lemma, k + 1/2; theory for the multiplier"}
  - {problem: *smooth, run: uniform-k2, quantity: *flux, at_least: 2.5, source: *half}
  - {problem: *smooth, run: uniform-k3, quantity: *flux, at_least: 3.5, source: *half}
  - {problem: smooth-matching, run: uniform-k1, quantity: error_flux, expected: 2, source: "theory: k + 1"}
  - {problem: smooth-matching, run: uniform-k2, quantity: error_flux, expected: 3, source: "theory: k + 1"}
  - {problem: smooth-matching, run: uniform-k3, quantity: error_flux, expected: 4, source: "theory: k + 1"}

  # Reliable and efficient means that an effectivity neither falls nor grows: its order is 0.
  # The paper gives no constant; an estimate that is never below the error is our own demand.
  - {problem: smooth-matching, run: uniform-k1, quantity: &drift [effectivity_eta1, effectivity_eta2], expected: 0, source: &tracks "paper: reliable and efficient"}
  - {problem: smooth-matching, run: uniform-k1, quantity: &least [min_effectivity_eta1, min_effectivity_eta2], at_least: 1, source: &bounds "ours: never below the error"}
  - {problem: &ratios [ratio2, ratio4, ratio8, ratio16, ratio4-coarse-side, ratio16-coarse-side], quantity: *drift, expected: 0, source: *tracks}
  - {problem: *ratios, quantity: *least, at_least: 1, source: *bounds}
  - {problem: &contrasts [contrast5, contrast20, contrast60, contrast161], run: [uniform-k1, eta1-short], quantity: effectivity_eta1, expected: 0, source: *tracks, explanation: *dual}
  - {problem: *contrasts, run: [uniform-k1, eta1-short], quantity: min_effectivity_eta1, at_least: 1, source: *bounds, explanation: *dual}
  - {problem: *contrasts, run: [uniform-k1, eta2-short], quantity: effectivity_eta2, expected: 0, source: *tracks}
  - problem: *contrasts
    run: [uniform-k1, eta2-short]
    quantity: min_effectivity_eta2
    at_least: 1
    source: *bounds
    explanation: >-
      The constant in the bound for eta2 grows with the contrast of a checkerboard, because the two
      stiff quadrants touch only in a point, where no interpolation is stable in the weighted norm.
      While the cells at that point hold most of the error, eta2 is too small by a bounded factor.
      It keeps the order of the error, and exceeds the error again once adaptivity has resolved the
      point. This contradicts no theorem: the paper does not claim a constant independent of rho.

  # Published problems. The tolerances on energies are 0.3 % and one part in a million.
  - {problem: contrast161, run: eta2-short, quantity: last_flux_energy, expected: 0.31923804457854, tolerance: 9.5e-4, source: "Kellogg's energy, as in MFEM's ex_kellogg.cpp"}
  - {problem: contrast161, run: eta2-short, quantity: *energy, expected: 1, source: "theory: k; NIST AMR benchmark 11"}
  - {problem: l-shape, quantity: last_flux_energy, expected: 0.2140758027, tolerance: 2.1e-7, source: "the known energy of the L-shape"}
  - {problem: l-shape, quantity: eta2, expected: 2, source: "theory: k"}
  - {problem: anisotropic, quantity: *l2, expected: 2, source: "theory: k + 1; FVCA5 test 1.2"}
  - {problem: anisotropic, quantity: *energy, expected: 1, source: "theory: k; FVCA5 test 1.2"}
  - {problem: wave-front, run: eta1, quantity: *l2, expected: 2, source: "theory: k + 1; NIST AMR benchmark 9"}
  - {problem: wave-front, run: eta2, quantity: *energy, expected: 1, source: "theory: k; NIST AMR benchmark 9"}
