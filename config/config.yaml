# The paper at full size. config/README.md explains every key.
# Unless an experiment says otherwise, lengths are Poisson(3) and the vocabulary is Zipf(1000, 1.5).
seed: 2018

experiments:
  trace:
    topology: {kind: link}
    quoting: {kind: shared, q: 1}
    length: {kind: constant, words: 4}
    vocabulary: {kind: uniform, size: 4}
    schedule: {turns: 1000}
    realizations: 10
    keep: [match_lengths]

  link:
    topology: {kind: link}
    quoting: {kind: shared}
    vocabulary: {kind: uniform}
    realizations: 100
    share_texts: true
    sweep:
      quoting.q: &q_grid {start: 0, stop: 1, step: 0.05}
      vocabulary.size: [2, 4, 8]
      length.mean: [3, 6, 9]
      schedule.turns: [1e3, 1e4]

  link_diversity:
    topology: {kind: link}
    quoting: {kind: shared}
    vocabulary: {kind: uniform}
    realizations: 100
    share_texts: true
    sweep:
      quoting.q: [0, 1]
      vocabulary.size: [2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384]
      length.mean: [3, 6, 9]
      schedule.turns: [1e3, 1e4]

  chain:
    topology: {kind: chain, n: 10}
    quoting: {kind: shared}
    schedule: {turns: 1e4}
    realizations: 300
    pairs: {from: 0}
    group_by: distance
    sweep:
      quoting.q: &chain_q [0.1, 0.25, 0.5, 0.75, 0.95]

  chain_uniform:
    topology: {kind: chain, n: 10}
    quoting: {kind: shared}
    vocabulary: {kind: uniform, size: 1000}
    schedule: {turns: 1e4}
    realizations: 100
    pairs: {from: 0}
    group_by: distance
    sweep:
      quoting.q: *chain_q

  fork:
    topology: {kind: fork}
    quoting: {kind: per_edge}
    schedule: {turns: 1e4}
    realizations: 1000
    pairs: {to: C}
    group_by: source
    share_texts: true
    sweep:
      quoting.q.B.A: *q_grid
      quoting.q.C.A: *q_grid

  collider:
    topology: {kind: collider}
    quoting: {kind: per_edge}
    schedule: {turns: 1e4}
    realizations: 100
    group_by: source
    share_texts: true
    skip_impossible: true
    sweep:
      quoting.q.C.A: *q_grid
      quoting.q.C.B: *q_grid

  # The 200 initial words are our assumption, not the paper's: see docs/model.md.
  erdos_renyi:
    topology: {kind: erdos_renyi, n: 100, directed: true}
    quoting: {kind: random}
    schedule: {order: random, turns: 5000, initial_words: 200}
    realizations: 100
    sweep:
      topology.mean_degree: {start: 2, stop: 20, step: 2}

  barabasi_albert:
    topology: {kind: barabasi_albert, n: 100}
    quoting: {kind: random}
    schedule: {order: random, turns: 5000, initial_words: 200}
    realizations: 100
    sweep:
      topology.m: {start: 1, stop: 10, step: 1}

  # The rest serve the claims and the supplementary figures.

  # With shared texts, h×(C|A) cannot depend on q_B. This tests that claim on separate runs.
  fork_unshared:
    topology: {kind: fork}
    quoting: {kind: per_edge}
    schedule: {turns: 1e4}
    realizations: 50
    pairs: [{target: C, source: A}, {target: B, source: A}]
    group_by: target
    sweep:
      quoting.q.B.A: [0, 0.5, 1]
      quoting.q.C.A: [0, 0.5, 1]

  link_zipf:
    topology: {kind: link}
    quoting: {kind: shared}
    nodes:
      ego: {vocabulary: {kind: zipf, size: 1000}}
    schedule: {turns: 1e4}
    realizations: 50
    share_texts: true
    sweep:
      quoting.q: [0, 0.5, 1]
      nodes.ego.vocabulary.alpha: [1.2, 1.5]
      length: [{kind: poisson, mean: 3}, {kind: constant, words: 6}]

  text_length:
    topology: {kind: link}
    quoting: {kind: shared, q: 0.5}
    length: {kind: constant, words: 4}
    realizations: 5
    sweep:
      schedule.turns: [250, 2500, 25000, 250000, 2500000]
      vocabulary: [{kind: uniform, size: 16}, {kind: zipf, size: 1000, alpha: 1.5}]

figures:
  fig1_cartoon:
    kind: cartoon
    caption: >-
      (i) A short quote is a sign that one person is listening to another. (ii) One step of the model:
      the ego copies a passage from the alter's past with probability q, and otherwise draws fresh words.

  fig2_match_lengths:
    kind: trace
    experiment: trace
    caption: >-
      Match lengths along the ego's text, for q = 1, z = 4 and posts of 4 words: one realization, the binned
      mean of all realizations with its standard error, and the paper's three curves. The inset shows the
      tallest spike after the first tenth of the text.

  fig3_link_against_q:
    kind: lines
    experiment: link
    x: quoting.q
    hue: length.mean
    row: vocabulary.size
    column: schedule.turns
    theory: paper
    caption: >-
      Cross-entropy on one link against the quote probability, for uniform vocabularies of z words. Symbols
      are simulations, with their standard errors, and lines are the paper's closed form.

  fig4_no_quotes:
    kind: lines
    experiment: link_diversity
    where: {quoting.q: 0}
    x: diversity
    log_x: true
    hue: length.mean
    column: schedule.turns
    theory: paper
    caption: >-
      Cross-entropy against the diversity d = 1/z when the ego never quotes. Symbols are simulations, with
      their standard errors, and lines are the paper's closed form.

  fig5_all_quotes:
    kind: lines
    experiment: link_diversity
    where: {quoting.q: 1}
    x: diversity
    log_x: true
    hue: length.mean
    column: schedule.turns
    theory: paper
    caption: As figure 4, when the ego always quotes.

  fig6_topologies:
    kind: topologies
    experiment: [chain, fork, collider]
    labels:
      quoting.q.B.A: $q_\mathrm{B}$
      quoting.q.C.A: $q_\mathrm{C}$
      collider.quoting.q.C.A: $q_\mathrm{A}$
      collider.quoting.q.C.B: $q_\mathrm{B}$
    caption: The chain, the fork and the collider. An arrow points from a node to the one that quotes it.

  fig7_chain:
    kind: lines
    experiment: chain
    x: distance
    hue: quoting.q
    labels: &chain_labels {distance: "node $i$ (steps from node 0)", hx: "$h_\\times(i \\mid 0)$ (bits)"}
    caption: >-
      Information fades along a chain of ten quoters: the cross-entropy of node i from node 0, with
      standard errors.

  fig8_fork:
    kind: contours
    experiment: fork
    x: quoting.q.C.A
    y: quoting.q.B.A
    row: source
    labels: &fork_labels
      quoting.q.B.A: quote probability $q_\mathrm{B}$
      quoting.q.C.A: quote probability $q_\mathrm{C}$
      A: &c_given_a $h_\times(\mathrm{C} \mid \mathrm{A})$
      B: &c_given_b $h_\times(\mathrm{C} \mid \mathrm{B})$
    caption: >-
      Mean cross-entropy on the fork, along the true link from A to C and along the absent one from B to C.
      Each panel has its own colour scale. The cells of one realization share their texts.

  fig9_random_networks:
    kind: boxes
    experiment: [erdos_renyi, barabasi_albert]
    x: mean_degree
    hue: experiment
    labels: {erdos_renyi: Erdős–Rényi, barabasi_albert: Barabási–Albert, hx: "mean $h_\\times$ over edges (bits)"}
    caption: >-
      Mean cross-entropy over the edges of random networks of 100 nodes. Boxes span the quartiles of the
      realizations. Every text starts with 200 fresh words, which is our assumption and not the paper's.

  extra_collider:
    kind: contours
    experiment: collider
    x: quoting.q.C.A
    y: quoting.q.C.B
    row: source
    labels:
      quoting.q.C.A: quote probability $q_\mathrm{A}$
      quoting.q.C.B: quote probability $q_\mathrm{B}$
      A: *c_given_a
      B: *c_given_b
    caption: Mean cross-entropy on the collider, where q_A + q_B is at most 1. The paper describes it without a figure.

  extra_uniform_chain:
    kind: lines
    experiment: chain_uniform
    x: distance
    hue: quoting.q
    labels: *chain_labels
    caption: Figure 7 with a uniform vocabulary of 1000 words. The paper describes it without a figure.

  supp_fork_unshared:
    kind: lines
    experiment: fork_unshared
    where: {target: C}
    x: quoting.q.B.A
    hue: quoting.q.C.A
    labels:
      quoting.q.B.A: quote probability $q_\mathrm{B}$
      quoting.q.C.A: $q_\mathrm{C}$
      hx: $h_\times(\mathrm{C} \mid \mathrm{A})$ (bits)
    caption: The fork with a separate simulation for every point, and standard errors.

  supp_theory_errors:
    kind: theory_errors
    experiment: [link, link_diversity, link_zipf]
    labels: {link: figure 3, link_diversity: figures 4 and 5, link_zipf: Zipf vocabularies}
    caption: >-
      Theory less simulation at every sweep point, for the paper's closed form and for the closer theory.
      Bars are the simulations' standard errors. The two panels' scales differ.

  supp_chain_theory:
    kind: lines
    experiment: chain
    x: distance
    hue: quoting.q
    theory: refined
    labels: *chain_labels
    caption: Figure 7, with the simulations as symbols and the closer theory as lines. It has no fitted constant.

  supp_fork_theory:
    kind: contours
    experiment: fork
    x: quoting.q.C.A
    y: quoting.q.B.A
    row: source
    theory: refined
    labels: *fork_labels
    caption: Figure 8, with the closer theory's curves dashed at the same levels as the simulations' white ones.

  supp_text_length:
    kind: lines
    experiment: text_length
    x: words
    log_x: true
    column: vocabulary
    share_y: none
    guides: [renyi, shannon]
    labels: {"uniform(size=16)": "uniform, $z = 16$", "zipf(alpha=1.5, size=1000)": "Zipf, $z = 1000$, $\\alpha = 1.5$"}
    caption: >-
      Cross-entropy on a link with q = 0.5 against the length of the texts, with standard errors. The
      paper's limit is the Rényi-2 entropy, which equals the Shannon entropy only for a uniform vocabulary.
