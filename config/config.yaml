# The paper's three examples. config/README.md explains the keys.
# A claim is counted as the paper's if its source starts with "paper".
study: paper
title: "Zhao and Chung, A posteriori error estimates for the mortar staggered DG method"
conclusion: >-
  The orders in their text replicate and η₂ is reliable on all three, but η₁ loses the error on
  Example 3, which its theorem does not cover, Lemma 2.1 is false there as printed, and part of the
  efficiency theorem stays unconfirmed.
theta: 0.5
until: {cells: 200000}
tolerance: 0.1
efficiency_cells: 10000
solutions: false
panels: false
paper_figures: true

runs:
  uniform: {by: uniform}
  eta1: {by: eta1}
  eta2: {by: eta2}
  bound: {by: bound, until: {cells: 45000}, efficiency_cells: 0}
  eta2-short: {by: eta2, until: {cells: 1400}, efficiency_cells: 0}

problems:
  example1: {file: problems/example1.yaml, title: "Example 1: a smooth, narrow peak", runs: &runs [uniform, eta1, eta2, bound]}
  example2: {file: problems/example2.yaml, title: "Example 2: a point singularity", runs: *runs}
  example3: {file: problems/example3.yaml, title: "Example 3: a checkerboard coefficient", runs: *runs}
  strip: {file: problems/strip.yaml, title: "Strip: multipliers on the fine side", runs: eta2-short}
  strip-coarse:
    file: problems/strip.yaml
    title: "Coarse-side strip: multipliers on the block"
    change: {nonmortar: [[block, strip]]}
    runs: eta2-short

questions:
  # Each error is judged on the uniform run, and on the run that its own estimator drives.
  Do the experiments give what the paper reports?:
    answer: >-
      Yes. Adaptivity saves most of the cells in Example 1, and restores the optimal orders that
      uniform refinement loses in Examples 2 and 3.
    claims:
      # The paper says "much fewer" and gives no number; we ask for at most half as many.
      - {problem: example1, run: eta1, quantity: saving_error_l2, at_least: 2, source: "paper: Example 1, much fewer cells"}
      - {problem: example1, run: eta2, quantity: saving_error_energy, at_least: 2, source: "paper: Example 1, much fewer cells"}
      - {problem: example2, run: uniform, quantity: &l2 [error_l2, eta1], expected: 1.5, source: "paper: Example 2"}
      - {problem: example2, run: eta1, quantity: *l2, expected: 2, source: "paper: Example 2"}
      - {problem: example2, run: uniform, quantity: &energy [error_energy, eta2], expected: 0.5, source: "paper: Example 2"}
      - {problem: example2, run: eta2, quantity: *energy, expected: 1, source: "paper: Example 2"}
      # "Reduced" has no number either; we ask for a quarter of an order below the optimal one.
      - {problem: example3, run: uniform, quantity: error_l2, at_most: 1.75, tolerance: 0, source: "paper: Example 3, reduced rate"}
      - {problem: example3, run: uniform, quantity: error_energy, at_most: 0.75, tolerance: 0, source: "paper: Example 3, reduced rate"}
      - {problem: example3, run: eta1, quantity: *l2, expected: 2, source: "paper: Example 3, optimal rate"}
      - {problem: example3, run: eta2, quantity: *energy, expected: 1, source: "paper: Example 3, optimal rate"}

  # What "bounded" means. A ratio of size h^(-g) has growth g. A wrong weight in a bound would be
  # off by h^(1/2) or more, so a ratio counts as bounded if its fitted growth is at most 1/4.
  Are the estimators reliable (Theorems 3.1 and 3.2)?:
    answer: >-
      For η₂, yes: error / η₂ stays bounded on every run. For η₁ that is so on Examples 1 and 2, but not
      under uniform refinement of Example 3, which lies outside the assumption of its proof. Example 2's
      source is not in L², so both estimators take its projection at the singular point.
    figure: reliability
    claims:
      - {problem: [example1, example2], run: &three [uniform, eta1, eta2], quantity: growth_reliability_eta1, at_most: &bounded 0.25, source: "paper: Theorem 3.1"}
      - problem: example3
        run: uniform
        quantity: growth_reliability_eta1
        at_most: *bounded
        source: "ours: Theorem 3.1 outside its assumption"
        explained: [0.9 - alpha, 1.1 - alpha]
        explanation: >-
          η₁ falls faster than the L² error in Example 3, so no constant makes it a bound. Theorem 3.1 is proved for a dual solution in
          H², and on a checkerboard the dual solution is as singular as u. Under uniform refinement
          the error has order 2α and η₁ has order 1 + α, so their ratio grows with exponent 1 − α.
          The theorem stands; the example lies outside it, which the paper does not mention.
      - {problem: &examples [example1, example2, example3], run: *three, quantity: growth_reliability_eta2, at_most: *bounded, source: "paper: Theorem 3.2"}

  Are the estimators efficient (Theorem 4.1)?:
    answer: >-
      Not all of it is confirmed. Most ratios of a left side to its right side are bounded by our test,
      even with the infinite terms at singular points left out of the right sides. The others fail it
      on the meshes measured. Example 3's flux has no jumps, so its three checks of that ratio say
      nothing of the theorem, and are not drawn.
    figure: efficiency
    claims:
      - {problem: [example1, example2], run: *three, quantity: growth_efficiency_eta1, at_most: *bounded, source: &global "paper: Theorem 4.1, global"}
      - {problem: example3, run: uniform, quantity: growth_efficiency_eta1, at_most: *bounded, source: *global}
      - problem: example3
        run: [eta1, eta2]
        quantity: growth_efficiency_eta1
        at_most: *bounded
        source: *global
        explained: [0.2, 0.5]
        explanation: &unsettled >-
          Some ratios of Theorem 4.1 have not settled, which neither confirms nor refutes it.
          They rise from below or swing between levels, and stay near or under the values that the
          same ratio has on other runs. Their ranges are those observed, and not derived. On larger
          meshes (config/longer.yaml) five settle; Example 2's flux jump by η₂ and Example 1's mortar
          flux still rise.
      - {problem: *examples, run: *three, quantity: growth_efficiency_eta2, at_most: *bounded, source: *global}
      - {problem: *examples, run: *three, quantity: growth_local_residual, at_most: *bounded, source: &local "paper: Theorem 4.1, local"}
      - {problem: example1, run: *three, quantity: growth_local_flux_jump, at_most: *bounded, source: *local}
      - {problem: example2, run: *three, quantity: growth_local_flux_jump, at_most: *bounded, source: *local, explained: [0.4, 0.65], explanation: *unsettled}
      # With f = 0 the flux has no jumps, so this ratio is only the linear solver's error.
      - {problem: example3, run: *three, quantity: max_local_flux_jump, at_most: 0.01, source: *local}
      - {problem: example1, run: uniform, quantity: growth_local_mortar_flux, at_most: *bounded, source: *local, explained: [1.7, 2], explanation: *unsettled}
      - {problem: example1, run: [eta1, eta2], quantity: growth_local_mortar_flux, at_most: *bounded, source: *local}
      - {problem: example2, run: *three, quantity: growth_local_mortar_flux, at_most: *bounded, source: *local}
      - {problem: example3, run: [uniform, eta2], quantity: growth_local_mortar_flux, at_most: *bounded, source: *local}
      - {problem: example3, run: eta1, quantity: growth_local_mortar_flux, at_most: *bounded, source: *local, explained: [0.2, 0.55], explanation: *unsettled}
      - {problem: *examples, run: *three, quantity: growth_local_jump, at_most: *bounded, source: *local}

  Does the a priori lemma hold (Lemma 2.1)?:
    answer: >-
      Its energy and flux estimates do. Its L² estimate holds for Example 1, but as printed it is
      false for Example 3. Example 2 is too rough for the lemma.
    claims:
      - {problem: example1, run: uniform, quantity: error_l2, at_least: 2, source: "paper: Lemma 2.1"}
      - {problem: example1, run: uniform, quantity: error_energy, at_least: 1, source: "paper: Lemma 2.1"}
      - {problem: example1, run: uniform, quantity: error_flux, at_least: 1.5, source: "paper: Lemma 2.1"}
      - {problem: example3, run: uniform, quantity: [error_energy, error_flux], at_least: alpha, source: "paper: Lemma 2.1"}
      - problem: example3
        run: uniform
        quantity: error_l2
        at_least: 1 + alpha
        source: "paper: Lemma 2.1, as printed"
        explained: [2*alpha - 0.1, 2*alpha + 0.1]
        explanation: >-
          Lemma 2.1 promises too high an L² order in Example 3. It asks only that u be smoother than
          H^(3/2) in each subdomain, which is so here, and then gives order 1 + α. That needs a dual
          solution in H² as well, which the lemma does not state; without one the order is 2α. The
          example's boundary values are not zero, but they are smooth.

  Do the orders that the paper leaves unstated follow theory?:
    answer: >-
      Yes: 2 and 1 for the smooth Example 1, and 2α, 1 + α and α for Example 3 under uniform
      refinement.
    claims:
      - {problem: example1, run: [uniform, eta1], quantity: *l2, expected: 2, source: "theory: smooth u"}
      - {problem: example1, run: [uniform, eta2], quantity: *energy, expected: 1, source: "theory: smooth u"}
      - {problem: example3, run: uniform, quantity: *energy, expected: alpha, source: "theory: α"}
      - {problem: example3, run: uniform, quantity: error_l2, expected: 2*alpha, source: "theory: 2α"}
      - {problem: example3, run: uniform, quantity: eta1, expected: 1 + alpha, source: "theory: 1 + α"}

  Do the interface terms of the estimators matter?:
    answer: >-
      Yes. In our own example, waves in a finely meshed strip fade into a block of two cells. At first
      these terms make up most of both estimators, and without them η₂ is under a fifth of the error.
    figure: interface-terms
    claims:
      - {problem: &strips [strip, strip-coarse], quantity: [max_interface_share_eta1, max_interface_share_eta2], at_least: 0.5, source: "ours: they dominate"}
      - {problem: *strips, quantity: min_effectivity_inner_eta2, at_most: 0.2, source: "ours: the error is missed without them"}
      - {problem: strip, quantity: min_effectivity_eta2, at_least: 1, source: &never "ours: never below the error"}
      - problem: strip-coarse
        quantity: min_effectivity_eta2
        at_least: 1
        source: *never
        explained: [0.15, 0.22]
        explanation: >-
          η₂ is too small when the multipliers sit on a far coarser side, here one edge against 256.
          The jump of u_h is divided by the length of that edge, although it varies on a much shorter
          scale. Refinement soon cures this, and the default side does not have it. The paper gives
          no constant, so this contradicts no theorem.

  Do our guaranteed bounds hold, and how tight are they?:
    answer: >-
      Unlike the paper's estimators they have no unknown constant, and no level violates them. At
      20,000 cells they meet our targets for the energy error: 2 %, 6 % and 4 % in the three examples. They also
      bound the L² error, and the error of s, a continuous potential made from u_h.
    figure: bounds
    claims:
      - {problem: *examples, run: bound, quantity: [min_effectivity_energy_upper, min_effectivity_l2_upper, min_effectivity_bound], at_least: 1, source: &guaranteed "ours: guaranteed"}
      - {problem: *examples, run: bound, quantity: max_effectivity_energy_lower, at_most: 1, source: *guaranteed}
      - {problem: example1, run: bound, quantity: &both [last_effectivity_energy_lower, last_effectivity_energy_upper], until_cells: 20000, expected: 1, tolerance: 0.02, source: &target "ours: a target"}
      - {problem: example2, run: bound, quantity: *both, until_cells: 20000, expected: 1, tolerance: 0.06, source: *target}
      - {problem: example3, run: bound, quantity: *both, until_cells: 20000, expected: 1, tolerance: 0.04, source: *target}
      - {problem: *examples, run: bound, quantity: bound, at_least: 2, source: "theory: k + 1, one order above the error"}
