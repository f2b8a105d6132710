# The demo. README.md in this folder describes every key.
samples: config/samples.tsv
labels: results/demo/labels.bed
outdir: results
# Simulates the files that the sheet and the labels above point to.
demo: results/demo
