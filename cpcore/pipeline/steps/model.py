"""model.json: all marks' models in one file."""

from cpcore.pipeline.files import Files
from cpcore.pipeline.order import Job
from cpcore.pipeline.project import Project
from cpcore.training.model_files import read_models, write_models


def run(project: Project, files: Files, job: Job) -> None:
    models = [model for mark in project.marks for model in read_models(files.model(mark), validate=False)]
    write_models(files.all_models, models)
