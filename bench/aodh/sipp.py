"""The SIPp processes: a caller for each stack, and a member for each server."""

import csv
import itertools
import socket
import subprocess
from pathlib import Path

from demand import CALL_LENGTH, CALLS_PER_MEMBER

LOOPBACK = "127.0.0.1"
# Below the range from which Linux gives out ports. Each process takes ten, for its media too.
PORTS = itertools.count(24_000, 10)


class Sipp:
    """One process, with all its ports on loopback."""

    def __init__(self, folder: Path, *arguments: str | Path) -> None:
        port = next(PORTS)
        self.address, self.control = (LOOPBACK, port), (LOOPBACK, port + 1)
        options = f"-i {LOOPBACK} -p {port} -ci {LOOPBACK} -cp {port + 1} -mi {LOOPBACK}"
        options += f" -mp {port + 2} -nostdin -timer_resol 50"
        with open(folder / f"sipp-{port}.log", "wb") as log:
            self.process = subprocess.Popen(
                ["sipp", *options.split(), *arguments],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=log,
            )

    def check(self) -> None:
        if self.process.poll() is not None:
            raise RuntimeError(f"SIPp has ended: see sipp-{self.address[1]}.log")

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()


class Member(Sipp):
    """Takes a limited number of calls at a time."""

    def __init__(self, folder: Path) -> None:
        scenario = folder / "member.xml"
        if not scenario.exists():
            text = Path(__file__).with_name("member.xml").read_text()
            scenario.write_text(text.replace("LIMIT", str(CALLS_PER_MEMBER)))
        super().__init__(folder, "-sf", scenario)


class Caller(Sipp):
    """Makes calls of one length, at the rate that it was last given."""

    def __init__(self, folder: Path, port: int) -> None:
        self.statistics = folder / f"calls-to-{port}.csv"
        options = f"-sn uac -d {CALL_LENGTH * 1000} -r 0 -l 10000 -trace_stat -fd 1"
        super().__init__(folder, *options.split(), "-stf", self.statistics, f"{LOOPBACK}:{port}")

    def set_rate(self, calls_a_second: float) -> None:
        with socket.socket(type=socket.SOCK_DGRAM) as control:
            control.sendto(f"cset rate {calls_a_second:.3f}".encode(), self.control)

    def calls(self, start: float, end: float) -> tuple[int, int]:
        """By SIPp's own count, the calls that were made between two times and those that failed."""
        made = failed = 0
        with open(self.statistics) as file:
            for row in csv.DictReader(file, delimiter=";"):
                if start <= float(row["CurrentTime"].split()[-1]) < end:
                    made += int(row["OutgoingCall(P)"])
                    failed += int(row["FailedCall(P)"])
        return made, failed
