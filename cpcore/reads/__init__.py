"""From alignments and text reads to fragments and their pile-up."""
