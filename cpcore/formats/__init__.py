"""Reading and writing users' files. Internal: nothing here is part of the public interface."""
