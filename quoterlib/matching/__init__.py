"""The exact methods for match lengths, and the choice among them.

At each position of a target, L is the number of words from there on that also occur, as one passage, in the
source's past. The paper's match length is Λ = L + 1. Everything in this package counts L.

Start with `matcher`, which chooses a method. All the methods read a `corpus`, and give the same numbers:

- `suffix_index`, with `prefix_code`: one pair. It is the usual choice.
- `automaton`: one pair, where the text is too repetitive for the index.
- `window`: one pair, where the past is limited to its last few words.
- `plain_search`: one pair, where the job is too small to wait for a compiler.
- `refinement`, with `occurrences`, `tallies` and `cliques`: the sums of many pairs at once.
"""
