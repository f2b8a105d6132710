"""What labels do to a run: how they are judged, what they teach, and how many peaks they change."""
