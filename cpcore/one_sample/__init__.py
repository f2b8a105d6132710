"""One sample without a sheet: for `cpcore call`, for MACS's command line, and from Python."""
