# Run this with `quoter run`. `quoter estimate` checks it first, and says what it will cost.
seed: 1
# What to build. Without this line, all that this file names is built.
build: [ring]

experiments:
  ring:
    # Other kinds: link, chain, fork, collider, erdos_renyi, barabasi_albert, block_model, networkx, edges, file.
    topology: {kind: watts_strogatz, n: 50, k: 6, p: 0.1}
    # A post is a quote with probability q, from any of the node's neighbours.
    quoting: {kind: shared, q: 0.5}
    length: {kind: poisson, mean: 3}
    vocabulary: {kind: zipf, size: 1000, alpha: 1.5}
    # Each node takes about 1000 turns, after writing 20 fresh words.
    schedule: {order: random, turns: 1000, initial_words: 20}
    realizations: 10
    # The pairs whose cross-entropy is averaged: edges, all, {from: 0}, …
    pairs: edges
    # Every combination of these is run. Any setting can be swept by its dotted name.
    sweep:
      topology.p: [0.001, 0.01, 0.1, 1]
      quoting.q: [0.5, 0.9]

figures:
  ring: {kind: lines, experiment: ring, x: topology.p, hue: quoting.q, log_x: true}
