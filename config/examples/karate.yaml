# A NetworkX generator by name, weighted quoting, a default figure, and kept values and texts.
build: [karate]

experiments:
  karate:
    topology: {kind: networkx, generator: karate_club_graph}
    quoting: {kind: weights}
    schedule: {order: random, words: 3000, initial_words: 20}
    realizations: 10
    pairs: all
    group_by: distance
    keep: [pairs, texts]
    sweep:
      quoting.q: [0.3, 0.9]
