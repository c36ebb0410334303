# Scores against scenarios with a known network: `make scorecard`. docs/scorecard.md gives the results.
build: [scorecard]

experiments:
  random_network: &scenario
    topology: {kind: erdos_renyi, n: 30, mean_degree: 4, directed: true}
    quoting: {kind: shared, q: 0.3}
    length: {kind: poisson, mean: 5}
    schedule: {order: random, turns: 400}
    <<: &scoring
      realizations: 20
      pairs: all
      shuffles: 19
      keep: [scorecard]
      recovery:
        - quotes
        - fitted_q
        - z
        - hx_centred
        - hx
        - config.rivals:rare_ngrams
        - config.rivals:word_transfer
        - config.rivals:timing_transfer
        # Add yours here, as module:function.

  long_chain:
    <<: *scenario
    topology: {kind: chain, n: 30}
    quoting: {kind: shared, q: 0.9}

  common_causes:
    <<: *scenario
    topology:
      kind: edges
      edges: [[a, 1], [a, 2], [a, 3], [a, 4], [a, 5], [a, 6], [a, 7], [a, 8], [a, 9],
              [b, 10], [b, 11], [b, 12], [b, 13], [b, 14], [b, 15], [b, 16], [b, 17], [b, 18],
              [c, 19], [c, 20], [c, 21], [c, 22], [c, 23], [c, 24], [c, 25], [c, 26], [c, 27]]
    quoting: {kind: shared, q: 0.9}

  unlike_vocabularies:
    <<: *scenario
    vocabulary: {kind: zipf, size: 1000, alpha: {first: 1.2, last: 2}}

  unequal_activity:
    <<: *scenario
    args: {rare_ngrams: {n: 4}}
    activity: {pareto: 1}

  # Edges ignore the two halves, but each half follows one chain of topics.
  shared_topics:
    <<: *scenario
    topology: {kind: block_model, sizes: [15, 15], p_within: 0.14, p_between: 0.14}
    groups:
      first:
        community: 0
        vocabulary: &topics
          {kind: topics, base: {kind: zipf, size: 1000, alpha: 1.5}, contexts: 10, duration: 40, shared: first}
      second: {community: 1, vocabulary: {<<: *topics, shared: second}}

  latest_words:
    <<: *scenario
    quoting: {kind: shared, q: 0.3, latest: true}

  reworded_inside:
    <<: *scenario
    quoting: {kind: shared, q: 0.3, inside: 6, change: 0.3}
    length: {kind: poisson, mean: 12}
    args: {rare_ngrams: {n: 4}}

  # `make scorecard` writes these sentences first. Any conversation will do in their place.
  real_text:
    <<: *scoring
    topology: {kind: erdos_renyi, n: 20, mean_degree: 4, directed: true}
    quoting: {kind: shared, q: 0.3}
    vocabulary: {kind: messages, path: results/sentences.csv}
    schedule: {order: random, turns: 200}

  late_joiners:
    <<: *scenario
    groups: {late: {fraction: 0.5, activity: 0}}
    events: {arrival: {round: 200, groups: {late: {activity: 1}}}}
    args: {rare_ngrams: {most_authors: 2}}

figures:
  scorecard:
    kind: scorecard
    experiment: [random_network, long_chain, common_causes, unlike_vocabularies, unequal_activity, shared_topics,
                 latest_words, reworded_inside, real_text, late_joiners]
    judged: quotes
    caption: How well each score tells the edges of a known network from its other pairs, over 20 realizations.
