# A small run for `snakemake --cores 2 --directory .test`. It is laid over config/config.yaml.
build: [fig7_chain, pair]
max_realizations: 2

experiments:
  chain:
    schedule: {turns: 500}
  pair:
    topology: {kind: link}
    quoting: {kind: shared}
    keep: [pairs]
    sweep:
      quoting.q: [0, 0.5, 1]
