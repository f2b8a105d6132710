"""Finding the workflow's files, in an installed package or in a checkout."""

from functools import cache
from pathlib import Path
from typing import Any

import yaml


def workflow_folder() -> Path:
    package = Path(__file__).parent.parent
    return package / "_workflow" if (package / "_workflow/Snakefile").is_file() else package.parent / "workflow"


@cache
def schema(name: str) -> dict[str, Any]:
    """The JSON schema of `config`, `samples` or `model`."""
    text = (workflow_folder() / f"schemas/{name}.schema.yaml").read_text(encoding="utf-8")
    return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
