"""`cpcore view`: the report's viewer, live, on the work files of a finished run."""
