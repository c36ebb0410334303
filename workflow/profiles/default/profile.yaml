cores: all
# The greedy scheduler follows the rules' priorities, and needs no solver.
scheduler: greedy
rerun-incomplete: true
# The default rate, over a longer span. Each finished job adds a timer that wakes the scheduler once a span.
max-jobs-per-timespan: 1000/10s
