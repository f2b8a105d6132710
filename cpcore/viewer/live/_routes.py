"""The page and its requests. No request names a file, and none is answered without the token."""

import re
import secrets
from typing import Annotated, TypeVar

import msgspec
from flask import Flask, Response, abort, request
from msgspec import Meta, Struct
from werkzeug.exceptions import HTTPException

from cpcore.base.errors import UserError
from cpcore.base.records import as_plain
from cpcore.genome.spans import MAX_POSITION
from cpcore.pages.templating import page_text
from cpcore.viewer.data import ShownLabel, bare_viewer
from cpcore.viewer.live._retraining import can_retrain
from cpcore.viewer.live._run import PreviewSettings
from cpcore.viewer.live._session import ViewerSession, explained
from cpcore.viewer.regions import MOST_TRACKS, Region, shown_samples

MOST_BODY_BYTES = 64_000
# Any port, since a tunnel may end on another. A page that rebinds its own name to this machine still sends that name.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?")
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_Position = Annotated[int, Meta(ge=0, le=MAX_POSITION)]
_Body = TypeVar("_Body")


class _PlaceRequest(Struct):
    contig: str
    start: _Position
    end: _Position
    names: Annotated[list[str], Meta(max_length=MOST_TRACKS)]
    preview: PreviewSettings = PreviewSettings()
    is_forward: bool = True


class _SearchRequest(Struct):
    text: Annotated[str, Meta(max_length=300)]


class _LabelRequest(Struct):
    label: ShownLabel
    adds: bool


def _body(kind: type[_Body]) -> _Body:
    try:
        return msgspec.json.decode(request.get_data(), type=kind)
    except msgspec.DecodeError as error:
        abort(400, str(error))


def _json(content: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(content), status, mimetype="application/json")


def _guard(app: Flask, token: str) -> None:
    @app.before_request
    def refuse_strangers() -> None:
        host = request.headers.get("Host", "")
        if not _OWN_HOST.fullmatch(host):
            abort(403, "Use 127.0.0.1 or localhost.")
        if request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403, "Other pages may not use this viewer.")
        given = request.headers.get("X-Token") or request.args.get("token", "")
        if not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
            abort(403, "Use the whole address that cpcore view printed, with its token.")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(Exception)
    def explain(error: Exception) -> Response:
        if isinstance(error, HTTPException):
            return _json({"error": error.description}, error.code or 400)
        # What the user has to change is an answer like any other, and no fault of the request.
        return _json({"error": explained(error)}, 200 if isinstance(error, UserError | OSError) else 500)


def _page(session: ViewerSession) -> str:
    run = session.run
    viewer = bare_viewer(
        run.project, run.files, list(dict.fromkeys([*shown_samples(run.project), *run.project.samples]))
    )
    viewer.regions = run.regions
    summaries = [result.summary for result in run.results.values() if result.summary]
    live = {
        "first_tracks": len(shown_samples(run.project)),
        "most_tracks": MOST_TRACKS,
        "has_penalty": any(not summary.test_decides for summary in summaries),
        "has_filter": any(summary.filtered for summary in summaries),
        "has_comparisons": run.project.compares,
        "can_retrain": can_retrain(run.project),
        # Another call into this folder reads the same labels.
        "only_sample": None if run.project.has_sheet else run.project.called[0],
    }
    return "".join(page_text("live.html", viewer=as_plain(viewer), live=live, config=run.project.config))


def make_app(session: ViewerSession, token: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = MOST_BODY_BYTES
    _guard(app, token)

    def place() -> _PlaceRequest:
        found = _body(_PlaceRequest)
        if found.contig not in session.run.lengths or not set(found.names) <= set(session.run.project.samples):
            raise UserError(f"This run has no reads on {found.contig}, or lacks one of these samples.")
        return found

    @app.get("/")
    def page() -> str:
        return _page(session)

    @app.post("/scene")
    def scene() -> Response:
        asked = place()
        region = Region("view", asked.contig, asked.start, asked.end)
        return _json(session.run.scene(region, asked.names, asked.preview, session.cores))

    @app.post("/find")
    def find() -> Response:
        return _json(session.run.find(_body(_SearchRequest).text))

    @app.post("/findings")
    def findings() -> Response:
        return _json({"rows": session.run.findings()})

    @app.post("/around")
    def around() -> Response:
        asked = _body(_PlaceRequest)
        return _json(session.run.placed(Region.around("typed", asked.contig, asked.start, asked.end, 2.5)))

    @app.post("/peak")
    def peak() -> Response:
        asked = place()
        return _json(
            session.run.next_peak(
                asked.names, asked.contig, asked.end if asked.is_forward else asked.start, asked.is_forward
            )
        )

    @app.post("/label")
    def label() -> Response:
        edit = _body(_LabelRequest)
        session.run.store.change(edit.label, edit.adds)
        return _json(session.state())

    @app.post("/<any(state, retrain, apply):action>")
    def act(action: str) -> Response:
        if action != "state":
            session.start(action)
        return _json(session.state())

    return app
