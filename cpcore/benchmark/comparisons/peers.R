# For each table of counts that is named: q-values and log2 changes of DESeq2 and edgeR, with two normalisations each.
# A column's name starts with its group, A or B. The first row holds the libraries' sizes.
suppressMessages({
  library(DESeq2)
  library(edgeR)
})

by_deseq2 <- function(counts, group, sizes) {
  data <- DESeqDataSetFromMatrix(counts, data.frame(group), ~group)
  if (!is.null(sizes)) sizeFactors(data) <- sizes / exp(mean(log(sizes)))
  found <- results(suppressMessages(DESeq(data, quiet = TRUE)), alpha = 0.05)
  data.frame(q = found$padj, change = found$log2FoldChange)
}

by_edger <- function(counts, group, sizes) {
  data <- if (is.null(sizes)) calcNormFactors(DGEList(counts)) else DGEList(counts, lib.size = sizes)
  design <- model.matrix(~group)
  found <- glmQLFTest(glmQLFit(estimateDisp(data, design), design, robust = TRUE))$table
  data.frame(q = p.adjust(found$PValue, "BH"), change = found$logFC)
}

for (path in commandArgs(trailingOnly = TRUE)) {
  table <- as.matrix(read.delim(path))
  sizes <- table[1, ]
  counts <- table[-1, ]
  group <- factor(substr(colnames(counts), 1, 1))
  found <- rbind(
    cbind(method = "DESeq2, by peaks", by_deseq2(counts, group, NULL)),
    cbind(method = "DESeq2, by library", by_deseq2(counts, group, sizes)),
    cbind(method = "edgeR, by peaks", by_edger(counts, group, NULL)),
    cbind(method = "edgeR, by library", by_edger(counts, group, sizes))
  )
  write.table(found, paste0(path, ".found"), sep = "\t", row.names = FALSE)
}
