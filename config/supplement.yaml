# Figure 9 under the other readings of the paper: `make supplement`. docs/model.md explains them.
build: [supp_fig9_alternatives]

experiments:
  alternatives_er:
    topology: {kind: erdos_renyi, n: 100, directed: true}
    quoting: {kind: random}
    schedule: {order: random, turns: 5000}
    realizations: 20
    sweep:
      topology.mean_degree: [2, 4, 10, 20]
      schedule.initial_words: [0, 20, 200]
      quoting.normalise: [together, sources]

  alternatives_ba:
    topology: {kind: barabasi_albert, n: 100}
    quoting: {kind: random}
    schedule: {order: random, turns: 5000}
    realizations: 20
    sweep:
      topology.m: [1, 2, 5, 10]
      schedule.initial_words: [0, 20, 200]
      quoting.normalise: [together, sources]

figures:
  supp_fig9_alternatives:
    kind: boxes
    experiment: [alternatives_er, alternatives_ba]
    x: mean_degree
    hue: experiment
    row: quoting.normalise
    column: schedule.initial_words
    labels:
      alternatives_er: Erdős–Rényi
      alternatives_ba: Barabási–Albert
      together: all draws scaled
      sources: $q_{ii}$ as drawn
      hx: mean $h_\times$ over edges (bits)
    caption: >-
      Figure 9 with 0, 20 or 200 initial words, and under both readings of how the quote probabilities are
      normalised. Figure 9 itself is the top right panel.
