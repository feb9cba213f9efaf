"""The dashboard's web server. It keeps nothing about its users: each request carries its whole view."""

import logging
import mimetypes
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlencode

import dash
import waitress
from waitress.server import BaseWSGIServer

from app.access.bodies import limited_channel, spooling_in
from app.access.gate import HEALTH, Gate
from app.access.rules import Access
from app.exports import export_routes
from app.pages.router import mount
from app.sharing import sharing_routes
from app.studies import Studies, opening_page
from app.workspace.disk import WriteFailed
from app.workspace.routes import workspace_routes
from app.workspace.store import Workspace
from app.workspace.views import NamedViews, packed_in
from fracture_core import Study
from fracture_core.errors import InputError
from fracture_core.study.cache import current_cache
from fracture_core.study.home import home

THREADS = 8
CONNECTIONS = 400  # a browser keeps six open; select() on Windows takes 512 sockets
PRIVATE = Access()
# Python takes these from the Windows registry, where `.js` is often text/plain, which a browser then refuses to run.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}


def _assets_folder() -> Path:
    """Inside the package when installed, beside it in a checkout."""
    package = Path(__file__).parent
    return package / "assets" if (package / "assets").is_dir() else package.parent / "assets"


def create_app(study: Study, access: Access = PRIVATE) -> dash.Dash:
    """The dashboard of a study. If it has amplitudes, its map is computed here, so bad input raises InputError."""
    studies = Studies(study, Workspace(home()))
    with suppress(WriteFailed):  # The study can be looked at without a workspace.
        NamedViews(studies.workspace, study.path).take_in(packed_in(study.path.parent))
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    app = dash.Dash(
        __name__,
        title="Fracscope",
        update_title="",
        assets_folder=str(_assets_folder()),
        routes_pathname_prefix="/",
        requests_pathname_prefix=f"{access.prefix}/",
        serve_locally=True,
        add_log_handler=False,
        suppress_callback_exceptions=True,
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')
    mount(app, studies)
    for routes in (export_routes, sharing_routes, workspace_routes):
        app.server.register_blueprint(routes(studies))
    app.server.add_url_rule(HEALTH, "health", lambda: {"status": "ok"})
    app.server.wsgi_app = Gate(app.server.wsgi_app, access, app.csp_hashes())
    return app


def listen(host: str, port: int) -> socket.socket:
    """A socket bound to the address. Port 0 takes any free one."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError, TypeError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(
            f"cannot listen on {host}, port {port}: {reason.partition(' (')[0].rstrip('.').lower()}",
            "Check --host, and choose another port with --port (0 takes any free one)",
        ) from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def http_server(study: Study, listener: socket.socket, access: Access) -> BaseWSGIServer:
    server = waitress.create_server(
        create_app(study, access).server,
        sockets=[listener],
        threads=THREADS,
        connection_limit=CONNECTIONS,
        recv_bytes=1 << 18,
    )
    server.channel_class = limited_channel(access)
    return server


def serve(
    study: Study,
    host: str,
    port: int,
    open_browser: bool,
    on_ready: Callable[[str], None],
    access: Access | None = None,
) -> None:
    """Serves the dashboard until interrupted. `on_ready` gets its address once the first answer is there.

    That address holds the token if it was generated. One from the environment is kept out of logs.
    """
    # Waitress warns whenever a request has to wait, as some do on every page load.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with listen(host, port) as listener, spooling_in(home() / "tmp"):
        access = access or Access.for_address(listener.getsockname()[0])
        server = http_server(study, listener, access)
        current_cache().write_behind(worth_seconds=1)
        url = f"{access.public_origin}{access.prefix}/" if access.public_origin else url_of(listener)
        url += opening_page(study)
        signed_in = f"{url}?{urlencode({'token': access.token})}" if access.token else url
        try:
            on_ready(signed_in if access.token_is_generated else url)
            if open_browser:
                # Without the token, which other users could read in the browser's command line.
                # A text-mode browser would wait for a page that is not yet being served, hence the thread.
                threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
            server.run()
        finally:
            server.close()
