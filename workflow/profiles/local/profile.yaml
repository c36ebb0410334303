# The defaults of `quoter run`. A --profile of your own wins over them.
# The greedy scheduler follows the rules' priorities, and needs no solver.
scheduler: greedy
rerun-incomplete: true
