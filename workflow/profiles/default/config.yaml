# Outputs are written whole, so after a crash it is always safe to carry on.
rerun-incomplete: true
# The default scheduler starts a solver for each choice of jobs, which takes as long as a small step.
scheduler: greedy
