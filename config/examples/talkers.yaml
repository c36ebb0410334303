# Settings for a group of nodes: is a talkative community a better source than a quiet one?
build: [talkers]

experiments:
  talkers:
    topology: {kind: block_model, sizes: [5, 5], p_within: 1, p_between: 1}
    quoting: {kind: shared, q: 0.6}
    groups:
      loud: {community: 0, length: {kind: poisson}}
    schedule: {order: random, turns: 2000, initial_words: 20}
    realizations: 20
    group_by: [target, source]
    measures: [net_flow]
    sweep:
      groups.loud.length.mean: [3, 9]

figures:
  talkers:
    kind: heatmap
    experiment: talkers
    x: source
    y: target
    value: net_flow
    column: groups.loud.length.mean
    labels: {groups.loud.length.mean: mean length of nodes 0 to 4}
