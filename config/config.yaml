# The demo. README.md in this folder describes every key.
samples: config/samples.tsv
labels: results/demo/labels.bed
annotation: results/demo/genes.gtf
outdir: results
# Learns the penalty from the labels. With your own data, leave this out.
selection: expert
# Simulates the files that the sheet and the keys above point to.
demo: results/demo
