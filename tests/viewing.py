"""`cpcore view` as a user starts it, and requests as its page makes them."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import parse_qs, urlsplit


class View:
    def __init__(self, address):
        self.address = address
        parts = urlsplit(address)
        self.port, [self.token] = parts.port, parse_qs(parts.query)["token"]

    def request(self, method, path, body=None, headers=None):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            connection.request(method, path, body, {"X-Token": self.token} if headers is None else headers)
            response = connection.getresponse()
            return response.status, response.read().decode()
        finally:
            connection.close()

    def ask(self, route, **content):
        status, text = self.request("POST", f"/{route}", json.dumps(content))
        assert status == 200, text
        return json.loads(text)

    def label(self, start, end, annotation, names=(), adds=True, contig="chr1"):
        label = {"contig": contig, "start": start, "end": end, "annotation": annotation, "names": names}
        return self.ask("label", label=label, adds=adds)

    def panel(self, name, start, end, **preview):
        return self.ask("scene", contig="chr1", start=start, end=end, names=[name], preview=preview)["panels"][0]

    def peaks(self, name, start, end, **preview):
        panel = self.panel(name, start, end, **preview)
        return sorted(("chr1", *span) for span in panel.get("peaks", []) + panel.get("forced", []))

    def finish(self, action):
        task = self.ask(action)["task"]
        while task["is_running"]:
            time.sleep(0.1)
            task = self.ask("state")["task"]
        return task


@contextmanager
def viewing(outdir, *flags, **options):
    command = [sys.executable, "-P", "-m", "cpcore", "view", outdir, *(flags or ["--no-browser"])]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options) as server:
        try:
            address = server.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:"), server.stderr.read()
            yield View(address)
        finally:
            server.terminate()
        assert "Traceback" not in server.stderr.read()
