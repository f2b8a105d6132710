"""The level of enrichment along the genome, as a Markov chain that each sample teaches."""
