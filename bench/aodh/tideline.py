"""The program under test."""

import json
import re
import subprocess
import time
import urllib.request
from pathlib import Path
from typing import Any

from cloud import Cloud

METRICS = "127.0.0.1:23420"


class Tideline:
    """A daemon that scales each stack of `services` with the properties given for it."""

    def __init__(self, program: Path, cloud: Cloud, folder: Path, services: dict[str, Any]) -> None:
        folder.mkdir()
        declared = {name: {"stack": name, "properties": own} for name, own in services.items()}
        config = {"state_dir": str(folder), "metrics_listen": METRICS, "services": declared}
        (folder / "config").write_text(json.dumps(config))
        self.program, self.folder, self.count = program, folder, len(services)
        self.variables = cloud.variables() | {"TIDELINE_CONFIG": str(folder / "config")}
        with open(folder / "log", "wb") as log:
            command: list[Any] = [program, "run", "--listen", "127.0.0.1:0"]
            self.process = subprocess.Popen(
                command, env=self.variables, stderr=log, start_new_session=True
            )

    def run(self, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
        command = [self.program, *arguments]
        return subprocess.run(
            command, env=self.variables, capture_output=True, text=True, check=False
        )

    def await_decisions(self) -> None:
        deadline = time.time() + 900
        while time.time() < deadline and self.process.poll() is None:
            time.sleep(2)
            services = json.loads(self.run("status", "--json").stdout or "{}").get("services", [])
            if sum(bool(service.get("decision")) for service in services) == self.count:
                return
        raise RuntimeError(f"not all services decide: see {self.folder / 'log'}")

    def import_history(self, service: str, history: str) -> None:
        (self.folder / "history.csv").write_text(history)
        done = self.run("import", service, self.folder / "history.csv")
        if done.returncode != 0:
            raise RuntimeError(done.stderr)

    def requests(self) -> int:
        """All that it has sent to OpenStack."""
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{METRICS}/metrics") as page:
            counts = re.findall(
                rb"^tideline_cloud_requests_total\S* (\d+)", page.read(), re.MULTILINE
            )
        return sum(map(int, counts))

    def stop(self) -> None:
        self.process.terminate()
        self.process.wait()
