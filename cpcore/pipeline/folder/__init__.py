"""A folder of results over time: later runs, several calls, copies and moves."""
