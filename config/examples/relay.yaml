# Edges listed inline, tabled lengths and words, a mean that changes over time, and contours.
build: [relay]

experiments:
  relay:
    topology: {kind: edges, edges: [[editor, reporter], [reporter, reader], [editor, reader]]}
    quoting: {kind: per_edge, q: {reporter: {editor: 0.8}}}
    length: {kind: table, weights: {2: 3, 12: 1}}
    vocabulary: {kind: table, weights: {the: 8, vote: 4, was: 4, close: 2, late: 1, fair: 1}}
    nodes:
      editor: {length: {kind: poisson, mean: {0: 10, 1000: 2}}}
    realizations: 20
    pairs: [{target: reader, source: editor}]
    sweep:
      quoting.q.reader.editor: {start: 0, stop: 0.5, step: 0.1}
      quoting.q.reader.reporter: {start: 0, stop: 0.5, step: 0.1}

figures:
  relay:
    kind: contours
    experiment: relay
    x: quoting.q.reader.editor
    y: quoting.q.reader.reporter
    labels: {quoting.q.reader.editor: $q$ of quoting the editor, quoting.q.reader.reporter: $q$ of quoting the reporter}
