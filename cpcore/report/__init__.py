"""Reports and plots. Internal: nothing here is part of the public interface."""
