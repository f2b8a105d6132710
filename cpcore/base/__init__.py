"""What every package shares: errors and notes, atomic writes, records, threads, array types."""
