"""A server on loopback with PhysioNet's layout, and one simulated record as `db/rec` in version 2.1.0."""

import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from ecgreview.simulate import simulate


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        fault = self.server.faults.get(self.path.rpartition("/")[2])
        if self.path == "/content/db/":
            self.send_response(302)
            self.send_header("Location", "/content/db/2.1.0/")
            self.end_headers()
        elif isinstance(fault, int):
            self.send_error(fault)
        elif fault:
            self.send_response(200)
            self.send_header("Content-Length", "1000")
            self.end_headers()
            self.wfile.write(bytes(400))
            if fault == "stall":
                self.server.release.wait()
        else:
            super().do_GET()

    def log_message(self, *words):
        pass


@contextmanager
def serving(root, monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=root))
    server.asked, server.faults, server.release = [], {}, threading.Event()
    server.folder = root / "files/db/2.1.0"
    (root / "content/db/2.1.0").mkdir(parents=True)
    simulate(server.folder / "rec", hours=0.005, leads=2, seed=1)
    monkeypatch.setenv("ECGREVIEW_PHYSIONET", f"http://127.0.0.1:{server.server_port}/files")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        yield server
    finally:
        server.release.set()
        server.shutdown()
        server.server_close()
