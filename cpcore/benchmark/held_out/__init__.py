"""cpcore beside MACS3 on public reads, judged by reads that neither was given."""
