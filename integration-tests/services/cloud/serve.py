"""usage: serve APPLICATION PORT [ARGUMENT..]

Serves a WSGI application. The gunicorn command will not do: oslo.config would read its arguments.
"""

import sys
from typing import Any

from gunicorn.app.base import BaseApplication
from gunicorn.util import import_app

_, APPLICATION, PORT, *ARGUMENTS = sys.argv


class Server(BaseApplication):
    def load_config(self) -> None:
        for key, value in {"bind": f"127.0.0.1:{PORT}", "threads": 8, "timeout": 240}.items():
            self.cfg.set(key, value)

    def load(self) -> Any:
        return import_app(APPLICATION)


sys.argv[1:] = ARGUMENTS
Server().run()
