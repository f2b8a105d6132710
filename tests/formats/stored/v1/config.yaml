format_version: 1
samples: samples.tsv
labels: labels.bed
outdir: out
mark: H3K4me3
