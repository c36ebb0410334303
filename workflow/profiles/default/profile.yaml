cores: all
# The greedy scheduler follows the rules' priorities, and needs no solver.
scheduler: greedy
rerun-incomplete: true
