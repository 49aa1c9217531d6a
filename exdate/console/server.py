"""The console's routes. Only GET is served."""

import asyncio
import mimetypes
import signal
from collections.abc import Callable
from contextlib import closing
from datetime import date
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any
from urllib.parse import urlencode

import jinja2
from aiohttp import web

from ..archive import open_archive
from ..archive.directory import Directory
from ..audit.explain import explain
from ..domain.outputs import COUNTED
from ..errors import UsageError
from ..reports.concerns import sentences
from ..reports.content import TITLES, build_report
from ..reports.formats import FORMATS
from ..reports.selection import Selection
from ..reports.standing import CASH, Standing
from ..reports.wording import delivered, headline
from ..schemas.entries import DamagedJournal
from ..streams.kafka.cluster import Cluster, ClusterError
from ..streams.kafka.topics import partition_count
from .feeds import follow_directory, follow_kafka
from .guard import Access
from .held import HeldPage
from .pages import PAGES, Content, Query, show
from .store import Store

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader(__package__),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: "" if value is None else value,
)
_TEMPLATES.globals.update(sentences=sentences, headline=headline, delivered=delivered)
_TEMPLATES.globals["link"] = lambda path, *more, **query: (
    f"{path}?{urlencode(dict(*more, **query))}"
)


class Console:
    def __init__(self, directory: Path | None, cluster: Cluster) -> None:
        self._directory, self._cluster, self.store = directory, cluster, Store()
        self._held_page = HeldPage(directory, cluster)
        self._heavy_work = asyncio.Lock()
        """A replay or a report can take a processor and much memory, so they go one at a time."""

    def application(self, access: Access) -> web.Application:
        @web.middleware
        async def guard(request: web.Request, handler: Any) -> web.StreamResponse:
            return await access.check(request, handler)

        app = web.Application(middlewares=[guard])
        app.add_routes([web.get(path, self._page) for path in PAGES])
        app.router.add_get("/held", self._held)
        app.router.add_get("/explain", self._explain)
        app.router.add_get("/download", self._download)
        app.router.add_get("/version", self._version)
        app.router.add_static("/static", Path(__file__).parent / "static")
        return app

    async def serve(self, access: Access, port: int, announce: Callable[[str], None]) -> None:
        """Until SIGTERM or SIGINT."""
        if self._directory is not None:
            feed = follow_directory(Directory(self._directory).require(), self.store)
        else:
            await partition_count(self._cluster)
            feed = follow_kafka(self._cluster, self.store)
        following, stop = asyncio.create_task(feed), asyncio.Event()
        for each in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(each, stop.set)
        runner = web.AppRunner(self.application(access), access_log=None, shutdown_timeout=2)
        await runner.setup()
        try:
            await web.TCPSite(runner, access.host, port).start()
            host = f"[{access.host}]" if ":" in access.host else access.host
            announce(f"http://{host}:{runner.addresses[0][1]}/")
            await asyncio.wait(
                [following, asyncio.create_task(stop.wait())], return_when="FIRST_COMPLETED"
            )
            if following.done():
                following.result()
        finally:
            following.cancel()
            await runner.cleanup()

    async def _version(self, request: web.Request) -> web.Response:
        return web.Response(text=str(self.store.version))

    async def _page(self, request: web.Request) -> web.Response:
        content = await asyncio.to_thread(show, request.path, self.store, request.query)
        if "message" in content:
            return self._render(request, "message", content, status=404)
        return self._render(request, PAGES[request.path].__name__, content)

    async def _held(self, request: web.Request) -> web.Response:
        if not request.query.get("date"):
            return self._render(request, "held", {})
        try:
            async with self._heavy_work:
                content = await asyncio.to_thread(self._held_page.content, request.query)
        except (UsageError, DamagedJournal, ClusterError, OSError) as why:
            status = 400 if isinstance(why, UsageError) else 503
            return self._render(request, "held", {"message": why}, status)
        return self._render(request, "held", content)

    async def _explain(self, request: web.Request) -> web.Response:
        which = {name: request.query.get(name, "") for name in ("account", "series", "underlying")}

        def replay() -> Content:
            with open_archive(self._directory, self._cluster) as archive:
                passages = explain(
                    archive, which["account"], which["series"], which["underlying"] or None
                )
            return {"which": which, "passages": passages}

        try:
            async with self._heavy_work:
                return self._render(request, "explain", await asyncio.to_thread(replay))
        except (UsageError, DamagedJournal, ClusterError) as why:
            return self._render(
                request, "message", {"message": why}, 404 if isinstance(why, UsageError) else 503
            )

    async def _download(self, request: web.Request) -> web.Response:
        name, format_ = request.query.get("name", ""), request.query.get("format", "")
        try:
            if name not in TITLES or format_ not in FORMATS or self.store.notice:
                raise UsageError(self.store.notice or "There is no such report.")
            async with self._heavy_work:
                body = await asyncio.to_thread(self._report, name, format_, request.query)
        except (UsageError, ValueError) as why:
            return self._render(request, "message", {"message": why}, status=400)
        except OSError as why:
            return self._render(request, "message", {"message": why}, status=503)
        file = f"{name}.{format_}"
        kind = mimetypes.guess_type(file)[0] or "application/octet-stream"
        return web.Response(
            body=body,
            content_type=kind,
            headers={"Content-Disposition": f'attachment; filename="{file}"'},
        )

    def _report(self, name: str, format_: str, query: Query) -> IO[bytes]:
        day = date.fromisoformat(query["date"]) if query.get("date") else None
        filters = {each: query.get(each) for each in ("underlying", "ex_date", "rulebook")}
        others = (each for each in COUNTED if each not in CASH)
        with closing(Standing()) as standing:
            with self.store.unchanged():
                if self.store.notice:
                    raise UsageError(self.store.notice)
                standing.apply(self.store.bodies(["adjustment", *others], **filters))
                standing.apply(self.store.cash_revisions(**filters))
            report = build_report(name, Selection.of(standing, query.get("account") or None, day))
        file = TemporaryFile()  # noqa: SIM115 (the response closes it, once it is sent)
        with closing(report):
            FORMATS[format_](report, file)
        file.seek(0)
        return file

    def _render(
        self, request: web.Request, template: str, content: Content, status: int = 200
    ) -> web.Response:
        shared = {"notice": self.store.trouble, "path": request.path, "query": dict(request.query)}
        page = _TEMPLATES.get_template(f"{template}.html").render(shared | content)
        return web.Response(
            body=page.encode(errors="replace"),
            status=status,
            content_type="text/html",
            charset="utf-8",
        )
