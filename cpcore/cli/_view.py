"""`cpcore view`."""

from argparse import Namespace

from cpcore.base.running import usual_cores
from cpcore.viewer.live.server import serve


def run(arguments: Namespace) -> None:
    serve(arguments.outdir, arguments.port, not arguments.no_browser, arguments.cores or usual_cores())
