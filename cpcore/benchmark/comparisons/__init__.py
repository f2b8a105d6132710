"""Changes between groups under the nuisances of real experiments, beside DESeq2 and edgeR."""
