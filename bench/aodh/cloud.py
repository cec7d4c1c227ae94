"""The local OpenStack, with Aodh's evaluator and notifier."""

import os
import shlex
import subprocess
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

from demand import POLL, SPEED
from keystoneauth1 import session
from keystoneauth1.identity import v3

TESTCLOUD = Path(__file__).parents[2] / "integration-tests/services/testcloud"
TEMPLATE = Path(__file__).with_name("stack.yaml").read_text()
STOCK_EVALUATION_INTERVAL = 60
STOCK_PAGE = 1000
MOST_SERVERS = 300


class Cloud:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def testcloud(self, *arguments: str) -> str:
        own = {"DIR": self.folder, "PORT": 23_400, "INTERVAL": POLL, "PAGE": STOCK_PAGE}
        variables = os.environ | {f"TESTCLOUD_{name}": str(value) for name, value in own.items()}
        return subprocess.check_output([TESTCLOUD, *arguments], env=variables, text=True)

    def start(self) -> None:
        self.testcloud("install")
        self.testcloud("up")
        self.session = self.log_in("demo")
        limits = {"instances": MOST_SERVERS, "cores": -1, "ram": -1}
        self.log_in("admin").put(
            f"/os-quota-sets/{self.session.get_project_id()}",
            endpoint_filter={"service_type": "compute"},
            json={"quota_set": limits},
        )
        self.evaluate_every(STOCK_EVALUATION_INTERVAL // SPEED)

    def evaluate_every(self, seconds: int) -> None:
        self.testcloud("alarms", str(seconds))

    def variables(self, user: str = "demo") -> dict[str, str]:
        words = shlex.split(self.testcloud("env", user))
        return dict(word.split("=", 1) for word in words if word != "export")

    def log_in(self, user: str) -> session.Session:
        variables = self.variables(user)
        keys = "auth_url username password project_name user_domain_name project_domain_name"
        login = v3.Password(**{key: variables[f"OS_{key.upper()}"] for key in keys.split()})
        return session.Session(auth=login, timeout=120)

    def call(self, method: str, service: str, path: str, **more: Any) -> Any:
        reply = self.session.request(
            path, method, endpoint_filter={"service_type": service}, **more
        )
        return reply.json() if reply.content else None

    def create_stack(self, name: str, parameters: dict[str, Any]) -> str:
        """Waits until it is complete, and returns its id."""
        body = {"stack_name": name, "template": TEMPLATE, "parameters": parameters}
        stack: str = self.call("POST", "orchestration", "/stacks", json=body)["stack"]["id"]
        for _ in range(300):
            time.sleep(1)
            found = self.call("GET", "orchestration", f"/stacks?id={stack}")["stacks"][0]
            if found["stack_status"] == "CREATE_COMPLETE":
                return stack
            if found["stack_status"] != "CREATE_IN_PROGRESS":
                raise RuntimeError(f"cannot create {name}: {found['stack_status_reason']}")
        raise RuntimeError(f"Heat has not created {name} after five minutes")

    def delete_stack(self, name: str, stack: str) -> None:
        self.call("DELETE", "orchestration", f"/stacks/{name}/{stack}")

    def servers(self) -> dict[str, dict[str, str]]:
        """For each stack, the status of each of its servers."""
        stacks: dict[str, dict[str, str]] = defaultdict(dict)
        for server in self.call("GET", "compute", "/servers/detail")["servers"]:
            stack = server["metadata"].get("metering.server_group")
            stacks[stack][server["id"]] = server["status"]
        return stacks

    def set_load(self, key: str, cores: float) -> None:
        """Does what `testcloud load` does, which is too slow to run for each server each second."""
        draft = self.folder / "load" / f".{key}"
        draft.write_text(str(cores))
        draft.rename(draft.with_name(key))

    def process_group(self, name: str) -> int:
        return int((self.folder / "run" / f"{name}.pid").read_text().split()[0])

    def log(self, name: str) -> str:
        return (self.folder / "log" / f"{name}.log").read_text(errors="replace")
