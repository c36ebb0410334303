# The paper's open questions: `make extensions`. docs/extensions.md gives the answers.
build:
  [ext_recovery_density, ext_recovery_length, ext_attention, ext_span_fit,
   ext_topics, ext_topic_confound, ext_communities, ext_small_world]

experiments:
  recovery_er: &recovery
    topology: {kind: erdos_renyi, n: 100, mean_degree: 10, directed: true}
    quoting: {kind: random}
    schedule: {order: random, turns: 5000, initial_words: 200}
    realizations: 10
    pairs: all
    recovery: &scores [hx, hx_centred, net_flow, transfer, fitted_q, quotes]
    sweep:
      topology.mean_degree: [4, 10, 20]

  recovery_ba:
    <<: *recovery
    topology: {kind: barabasi_albert, n: 100}
    sweep:
      topology.m: [2, 5, 10]

  recovery_length:
    <<: *recovery
    sweep:
      schedule.turns: [50, 150, 500, 1500, 5000]

  attention:
    topology: {kind: link}
    quoting: {kind: shared, q: 0.5}
    schedule: {turns: 1e4}
    realizations: 30
    sweep:
      quoting.span: [3, 10, 30, 100, 300, 1000, 1e4, null]
      window: [50, 1000, null]

  span_fit:
    topology: {kind: link}
    quoting: {kind: shared, q: 0.5}
    schedule: {turns: 1e4}
    realizations: 10
    measures: [fitted_span, fitted_q]
    sweep:
      quoting.span: [3, 10, 30, 100, 300, 1000, 3000, 1e4, 3e4, 1e5]

  topics:
    topology: {kind: link}
    quoting: {kind: shared, q: 0}
    vocabulary: {kind: topics, base: &zipf {kind: zipf, size: 1000, alpha: 1.5}, contexts: 10}
    schedule: {turns: 1e4}
    realizations: 50
    sweep:
      vocabulary.duration: [1, 10, 100, 1000]
      vocabulary.shared: [false, true]
      window: [50, null]

  # Edges ignore the two halves of this network, but each half follows one chain of topics.
  topic_confound:
    topology: {kind: block_model, sizes: [15, 15], p_within: 0.15, p_between: 0.15}
    quoting: {kind: shared, q: 0.5}
    groups:
      first: {community: 0, vocabulary: {kind: topics, base: *zipf, contexts: 10, duration: 500, shared: first}}
      second: {community: 1, vocabulary: {kind: topics, base: *zipf, contexts: 10, duration: 500, shared: second}}
    schedule: {order: random, turns: 5000, initial_words: 20}
    realizations: 20
    pairs: all
    group_by: [edge, community]
    measures: *scores

  communities:
    topology: {kind: block_model, sizes: [50, 50], p_between: 0.15}
    quoting: {kind: shared, q: 0.9}
    schedule: &short {order: random, turns: 1000, initial_words: 20}
    realizations: 100
    group_by: community
    sweep:
      topology.p_within: {start: 0.1, stop: 0.7, step: 0.1}

  small_world:
    topology: {kind: watts_strogatz, n: 200}
    quoting: {kind: shared, q: 0.5}
    schedule: *short
    realizations: 20
    sweep:
      topology.k: [6, 12]
      topology.p: {start: 1e-4, stop: 1, count: 8, log: true}

figures:
  ext_recovery_density:
    kind: lines
    experiment: [recovery_er, recovery_ba]
    table: recovery
    x: mean_degree
    y: &metrics [auc, average_precision, correlation]
    hue: score
    row: experiment
    labels: {recovery_er: Erdős–Rényi, recovery_ba: Barabási–Albert}
    caption: How well each score recovers a planted network of 100 nodes, against its density, with standard errors.

  ext_recovery_length:
    kind: lines
    experiment: recovery_length
    table: recovery
    x: words
    log_x: true
    y: *metrics
    hue: score
    caption: Link recovery against the length of each text, on Erdős–Rényi networks with a mean degree of 10.

  ext_attention:
    kind: lines
    experiment: attention
    x: quoting.span
    hue: window
    labels: {none: unlimited}
    caption: Cross-entropy on a link with q = 0.5 against the ego's attention span, for three windows, with standard errors.

  ext_span_fit:
    kind: lines
    experiment: span_fit
    x: quoting.span
    y: fitted_span
    error: sd
    log_x: true
    log_y: true
    guides: diagonal
    caption: The attention span fitted to two texts of 30,000 words against the true one, with standard deviations.

  ext_topics:
    kind: lines
    experiment: topics
    x: vocabulary.duration
    log_x: true
    hue: vocabulary.shared
    column: window
    share_y: none
    labels: {"true": shared topics, "false": separate topics, none: whole past}
    caption: Cross-entropy between two nodes that never quote, as they move among ten topics together or apart.

  ext_topic_confound:
    kind: boxes
    experiment: topic_confound
    x: edge
    y: [hx, hx_centred, transfer, fitted_q, quotes]
    hue: community
    labels: {within: shared topics, between: separate topics}
    caption: Each score's mean over edges and non-edges, for pairs that share their topics and pairs that do not.

  ext_communities:
    kind: lines
    experiment: communities
    x: topology.p_within
    hue: community
    labels: {within: within blocks, between: between blocks}
    caption: Mean cross-entropy over edges within and between two blocks of 50 nodes, with standard errors.

  ext_small_world:
    kind: lines
    experiment: small_world
    x: topology.p
    log_x: true
    hue: topology.k
    caption: Mean cross-entropy over the edges of a small world against its rewiring, with standard errors.
