"""usage: serve APPLICATION PORT THREADS [ARGUMENT..]

Serves a WSGI application. The gunicorn command will not do: oslo.config would read its arguments.
"""

import sys
from typing import Any

from gunicorn.app.base import BaseApplication
from gunicorn.util import import_app

_, APPLICATION, PORT, THREADS, *ARGUMENTS = sys.argv


class Server(BaseApplication):
    def load_config(self) -> None:
        self.cfg.set("bind", f"127.0.0.1:{PORT}")
        self.cfg.set("worker_class", "gthread")
        self.cfg.set("threads", int(THREADS))
        self.cfg.set("timeout", 240)

    def load(self) -> Any:
        return import_app(APPLICATION)


sys.argv[1:] = ARGUMENTS
Server().run()
