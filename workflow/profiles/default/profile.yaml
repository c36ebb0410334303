# These win over a --profile of your own, so they are few. Without --cores, a run takes all the cores.
# The greedy scheduler follows the rules' priorities, and needs no solver.
scheduler: greedy
rerun-incomplete: true
# Receipts beside the results say what is current, so a reinstall or a copy reruns nothing.
rerun-triggers: mtime
