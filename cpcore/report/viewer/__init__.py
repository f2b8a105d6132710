"""What the viewer shows, in the report and in `cpcore view`."""
