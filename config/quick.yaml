# The same figures from a few realizations, under results/quick and figures/quick.
subfolder: quick
max_realizations: 2

experiments:
  text_length:
    sweep:
      schedule.turns: [250, 2500, 25000]
      vocabulary: [{kind: uniform, size: 16}, {kind: zipf, size: 1000, alpha: 1.5}]
