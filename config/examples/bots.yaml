# The study behind bots.tex, a manuscript of one page. docs/manuscript.md walks through both.
build: [power, power_curve, town, bots_against_people, numbers]

experiments:
  # How much text does it take to detect a link?
  power:
    topology: {kind: link}
    quoting: {kind: shared}
    realizations: 200
    shuffles: 39
    measures: [detected]
    sweep:
      quoting.q: [0, 0.1, 0.3]
      schedule.words: [100, 300, 1000, 3000]

  # Does more information flow to a bot than to a person?
  town:
    topology: {kind: watts_strogatz, n: 40, k: 4, p: 0.1}
    quoting: {kind: shared, q: 0.3}
    groups:
      bots: {quoting: {kind: shared, q: 0.9}}
    schedule: {order: random, turns: 1000, initial_words: 50}
    realizations: 30
    group_by: target_group
    sweep:
      groups.bots.fraction: [0.1, 0.25, 0.5]

contrasts:
  bots_against_people: {experiment: town, between: target_group, baseline: other}

numbers:
  power: {experiment: power, measure: detected, where: {quoting.q: 0.3, schedule.words: 1000}}
  false_alarms: {experiment: power, measure: detected, where: {quoting.q: 0, schedule.words: 1000}}
  people: {experiment: town, measure: hx_gain, where: {groups.bots.fraction: 0.25, target_group: other}}
  bots: {experiment: town, measure: hx_gain, where: {groups.bots.fraction: 0.25, target_group: bots}}
  gap: {contrast: bots_against_people, where: {groups.bots.fraction: 0.25}}

figures:
  power_curve:
    {kind: lines, experiment: power, x: schedule.words, log_x: true, y: detected, hue: quoting.q}
  bots_against_people:
    kind: contrast
    contrast: bots_against_people
    labels: {groups.bots.fraction: share of bots, bots: bots, other: people, hx_gain: gain (bits)}

style: {width: 80, height: 64}
