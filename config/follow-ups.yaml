# The studies that followed the paper: `make follow-ups`. docs/follow-ups.md gives the answers.
build:
  [follow_spread, follow_blocks, follow_rewiring, follow_top_sources, follow_net_flow]
style: {svg: true, panel_letters: true}

experiments:
  spread:
    topology: {kind: erdos_renyi, n: 1000}
    quoting: {kind: shared, q: 0.5}
    schedule: {order: random, turns: 1000, initial_words: 20}
    realizations: 10
    measures: [hx_spread]
    sweep:
      topology.mean_degree: {start: 2, stop: 20, step: 2}

  blocks:
    topology: {kind: block_model, sizes: [1000, 1000], names: [A, B], mean_degree: 10}
    quoting: {kind: shared, q: 0.9}
    groups:
      B: {community: B, vocabulary: {kind: zipf, size: 1000, alpha: 2}}
    schedule: {order: random, turns: 1000, initial_words: 20}
    realizations: 10
    group_by: [target_community, source_community]
    sweep:
      topology.share_between: [0.05, 0.1, 0.2, 0.3, 0.5]

  rewiring:
    topology: {kind: watts_strogatz, n: 200, k: 6, p: 0}
    quoting: {kind: shared, q: 0.5}
    schedule: {order: random, turns: 1000, initial_words: 20}
    realizations: 50
    measures: [transitivity]
    sweep:
      topology.rewire: [0, 0.05, 0.1, 0.2, 0.5, 5]

  top_sources:
    topology: {kind: erdos_renyi, n: 200, mean_degree: 18, directed: true}
    quoting: {kind: shared}
    schedule: {order: random, turns: 2000, initial_words: 200}
    realizations: 20
    cumulative: {top: 15}
    sweep:
      quoting.q: [0, 0.9]

  net_flows:
    topology: {kind: erdos_renyi, n: 30, mean_degree: 3, directed: true}
    quoting: {kind: shared, q: 0.5}
    schedule: {order: random, turns: 2000}
    realizations: 30
    pairs: all
    recovery: [net_hx_plain, net_hx_source_rate, net_hx_target_rate, net_hx_source_sum, net_hx_target_sum,
               net_predictability_plain, net_predictability_source_rate, net_predictability_target_rate,
               net_predictability_source_sum, net_predictability_target_sum]
    sweep: {vocabulary.alpha: [1.5, {first: 1.2, last: 2}]}

figures:
  follow_spread:
    kind: lines
    experiment: spread
    x: topology.mean_degree
    y: [hx, hx_spread]
    caption: The mean and the spread of h× over the edges of random networks, with standard errors.

  follow_blocks:
    kind: lines
    experiment: blocks
    x: topology.share_between
    hue: [target_community, source_community]
    labels: {target_community: target, source_community: source}
    caption: h× within and between two blocks, of which B has the less varied vocabulary, with standard errors.

  follow_rewiring:
    kind: lines
    experiment: rewiring
    x: transitivity
    caption: h× on a ring lattice that is rewired more and more, against its transitivity, with standard errors.

  follow_top_sources:
    kind: lines
    experiment: top_sources
    table: cumulative
    row: quoting.q
    caption: h× from a node's top k sources together, beside the two controls, with standard errors.

  follow_net_flow:
    kind: lines
    experiment: net_flows
    table: recovery
    x: score
    y: auc
    hue: vocabulary.alpha
    labels: {"1.5": one vocabulary, "(first=1.2, last=2)": unlike vocabularies}
    style: {width: 130, height: 80}
    caption: How well each variant of net flow tells edges from other pairs, with standard errors.
