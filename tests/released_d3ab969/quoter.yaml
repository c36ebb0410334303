# results/ and figures/ beside this file were made from it at d3ab969, with their receipts.
seed: 7
build: [ring, arrows]
experiments:
  ring:
    topology:
      kind: edges
      directed: false
      rewire: 2
      edges: [[a, b, 1], [b, c, 2], [c, d, 3], [d, e, 4], [e, f, 5], [f, a, 6], [a, d, 7]]
    quoting: {kind: weights, q: 0.8, inside: 2}
    activity: {pareto: 3}
    schedule: {order: random, turns: 40}
    realizations: 2
    group_by: target_degree
    bins: {target_degree: 1}
    measures: [hx_spread, transitivity]
    cumulative: {top: 2}
    keep: [pairs, networks]
    sweep: {quoting.change: [0, 0.3]}
  arrows:
    topology:
      kind: edges
      rewire: 2
      edges: [[a, b, 0.1], [b, c, 0.2], [c, d, 0.3], [d, e, 0.4], [e, a, 0.15], [a, c, 0.25]]
    quoting: {kind: weights, latest: true}
    schedule: {turns: 40}
    realizations: 2
    pairs: all
    recovery: [hx, net_predictability_target_sum]
    keep: [networks]
