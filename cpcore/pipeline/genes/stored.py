"""The annotation, parsed once for all later steps. Without one the file is empty, so that its removal shows too."""

from functools import lru_cache
from pathlib import Path

import msgspec

from cpcore.base.atomic import write_text
from cpcore.genome.genes import Gene, Genes
from cpcore.pipeline.files import Files
from cpcore.pipeline.folder.changed_inputs import unchanged
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.text.gene_files import read_genes


def run(project: Project, files: Files, job: Job) -> None:
    paths = [Path(project.config.annotation)] if project.config.annotation else []
    with unchanged(paths, files.genes()):
        write_text(files.genes(), msgspec.json.encode(read_genes(paths[0]) if paths else []).decode())


def load_genes(files: Files) -> Genes:
    return _loaded(files.genes().read_bytes())


@lru_cache(maxsize=1)
def _loaded(content: bytes) -> Genes:
    """Cached, because several steps of one process ask, and a whole annotation takes a second."""
    return Genes(msgspec.json.decode(content, type=list[Gene]))
