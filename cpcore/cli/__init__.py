"""The `cpcore` command. Its flags are public; only `main` is meant for import."""

from cpcore.cli._main import main

__all__ = ["main"]
