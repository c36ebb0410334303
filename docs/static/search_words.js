// Sphinx's search uses this in place of its own. The examples write `ql.` where the index has `quoterlib.`.
var splitQuery = (query) => query.replace(/\bql\./g, "").split(/[^\p{L}\p{N}_]+/u).filter(Boolean);
