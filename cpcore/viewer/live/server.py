"""Serving a run on loopback."""

import logging
import os
import secrets
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

import scipy.optimize  # noqa: F401  Retraining would load it without `import_lock`, beside the requests' threads.
from waitress.server import create_server

from cpcore.base.errors import InputError
from cpcore.viewer.live._routes import MOST_BODY_BYTES, make_app
from cpcore.viewer.live._session import ViewerSession


def serve(outdir: Path, port: int, opens_browser: bool, cores: int) -> None:
    """Until Ctrl-C. Port 0 takes any free one."""
    log = logging.getLogger("cpcore")
    with socket.socket() as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            listener.bind(("127.0.0.1", port))
        except OSError as error:
            raise InputError(
                f"--port {port}", f"cannot be used ({error.strerror})", "Choose another, or leave it out"
            ) from None
        token = secrets.token_urlsafe(24)
        app = make_app(ViewerSession(outdir, cores), token)
        server = create_server(
            app,
            sockets=[listener],
            max_request_body_size=MOST_BODY_BYTES,
            max_request_header_size=32_000,
            ident="cpcore",
        )
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        port = listener.getsockname()[1]
        address = f"http://127.0.0.1:{port}/?token={token}"
        print(address, flush=True)
        tunnel = f"ssh -N -L {port}:127.0.0.1:{port} {socket.gethostname()}"
        log.info(f"Open that address; Ctrl-C stops. From another computer, first run there: {tunnel}")
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        with _browser_on(address) if opens_browser and _has_screen() else nullcontext():
            server.run()


def _has_screen() -> bool:
    """Without one, a text browser would take over the terminal."""
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))


@contextmanager
def _browser_on(address: str) -> Iterator[None]:
    """Other users can read a browser's command line, so that gets a private file which leads on to the address."""
    with tempfile.NamedTemporaryFile("w", suffix=".html", prefix="cpcore-view-") as door:
        door.write(f'<!doctype html><meta http-equiv="refresh" content="0; url={address}">')
        door.flush()
        threading.Thread(target=webbrowser.open, args=(Path(door.name).as_uri(),), daemon=True).start()
        yield
