"""One module for each step of `pipeline.order`. Each reads files, calls the method, and writes files."""
