# Outputs are written whole, so after a crash it is always safe to carry on.
rerun-incomplete: true
