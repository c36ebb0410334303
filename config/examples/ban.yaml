# When the hubs are banned, how long does their influence last? docs/events.md walks through this.
build: [ban, ban_effect, numbers]
experiments:
  ban:
    topology: {kind: barabasi_albert, n: 100, m: 2}
    quoting: {kind: shared, q: 0.5, span: 500}
    groups: {hubs: {fraction: 0.05, choose: best_connected}}
    schedule: {order: random, turns: 2000}
    events: {ban: {round: 1000}}
    sweep:
      events.ban.groups.hubs: [{activity: 0}, {activity: 0, quotable: false}, {activity: 1}]
    realizations: 40
    group_by: [period, source_group, target_group]
    bins: {period: 100}
contrasts:
  ban_effect:
    experiment: ban
    between: events.ban.groups.hubs
    baseline: (activity=1)
    where: &from_hubs {source_group: hubs, target_group: other}
numbers:
  silenced: {contrast: ban_effect, where: {period: 1950, events.ban.groups.hubs: (activity=0)}}
  erased: {contrast: ban_effect, where: {period: 1950, events.ban.groups.hubs: "(activity=0, quotable=false)"}}
figures:
  ban_course:
    {kind: lines, experiment: ban, x: period, y: hx_gain, hue: events.ban.groups.hubs, where: *from_hubs,
     labels: &names {(activity=0): silenced, "(activity=0, quotable=false)": erased, (activity=1): no ban,
                     hx_gain: gain from a hub (bits)}}
  ban_effect: {kind: contrast, contrast: ban_effect, labels: *names}
