"""From coverage to peaks. Internal: nothing here is part of the public interface."""
