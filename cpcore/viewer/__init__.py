"""The viewer: what it shows in the report, its scripts, and under `live` the server of `cpcore view`."""
