"""What each autoscaler spends on groups that need no change. Here time is not compressed."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from calls import alarm_parameters
from cloud import STOCK_EVALUATION_INTERVAL, Cloud
from tideline import Tideline

GROUPS = 200
SLOT = 300
# Between the two thresholds, and within what one server serves.
CORES = 0.5


@dataclass
class Cost:
    cpu_seconds: float
    requests: int

    def since(self, before: "Cost") -> "Cost":
        return Cost(self.cpu_seconds - before.cpu_seconds, self.requests - before.requests)


def cpu_seconds(process_group: int) -> float:
    ticks = 0
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            fields = stat.read_text().rpartition(") ")[2].split()
        except OSError:
            continue
        if int(fields[2]) == process_group:
            ticks += int(fields[11]) + int(fields[12])
    return ticks / os.sysconf("SC_CLK_TCK")


def measure(program: Path, cloud: Cloud, folder: Path) -> tuple[Cost, Cost]:
    """The costs of Tideline and of Aodh's evaluator in one slot, for the same stacks."""
    parameters = alarm_parameters(70, 40, 1) | {"size": 1, "max_size": 4, "granularity": SLOT}

    def create(name: str) -> None:
        cloud.set_load(cloud.create_stack(name, parameters), CORES)

    cloud.testcloud("down", "aodh-evaluator")
    names = [f"idle-{number}" for number in range(GROUPS)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(create, names))
    cloud.evaluate_every(STOCK_EVALUATION_INTERVAL)
    # Only the watching is measured, so no alarm is to reach Heat.
    cloud.testcloud("down", "aodh-notifier")
    tideline = Tideline(program, cloud, folder / "idle", {name: {} for name in names})

    def spent() -> tuple[Cost, Cost]:
        # Only the evaluator sends this parameter.
        queries = cloud.log("gnocchi-api").count("needed_overlap=")
        aodh = Cost(cpu_seconds(cloud.process_group("aodh-evaluator")), queries)
        return Cost(cpu_seconds(tideline.process.pid), tideline.requests()), aodh

    try:
        tideline.await_decisions()
        # The first slot also reads each group's past.
        time.sleep(SLOT)
        before = spent()
        time.sleep(SLOT)
        after = spent()
    finally:
        tideline.stop()
    return after[0].since(before[0]), after[1].since(before[1])
