"""usage: python3 bench/aodh PROGRAM [SEED]

Measures Tideline beside real Aodh alarms, and exits with 1 if an aim is missed. `bench/run aodh`
starts it, and docs/results.md describes it.
"""

import asyncio
import shutil
import sys
import tempfile
from pathlib import Path

import calls
import idle
from calls import Result
from cloud import Cloud


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def beats(ours: Result, theirs: Result) -> bool:
    """Fewer rejected calls than a cheaper rival, and 15% cheaper than one that rejects as few."""
    if theirs.rejected <= ours.rejected:
        return ours.server_minutes <= 0.85 * theirs.server_minutes
    return True


def report_calls(results: list[Result]) -> bool:
    alarms = [result for result in results if not result.is_tideline]
    heading("Scaled by", "Calls", "Rejected", "In the surge", "Server-minutes", "Changes", "Met")
    all_met = True
    for one in results:
        is_met = not one.is_tideline or all(beats(one, rival) for rival in alarms)
        all_met &= is_met
        verdict = ("yes" if is_met else "**no**") if one.is_tideline else ""
        counts = one.calls, one.rejected, one.rejected_in_surge
        row(one.name, *counts, round(one.server_minutes), one.changes, verdict)
    return all_met


def report_idle(ours: idle.Cost, theirs: idle.Cost) -> bool:
    heading(f"{idle.GROUPS} idle groups, 5 minutes", "Tideline", "Aodh's evaluator", "A tenth")
    figures = [
        ("Seconds of CPU", ours.cpu_seconds, theirs.cpu_seconds),
        ("Requests", ours.requests, theirs.requests),
    ]
    for name, own, rival in figures:
        row(name, round(own, 2), round(rival, 2), "yes" if 10 * own <= rival else "**no**")
    return all(10 * own <= rival for _, own, rival in figures)


def main(program: str, seed: str = "1") -> int:
    folder = Path(tempfile.mkdtemp(prefix="tideline-aodh-"))
    # PostgreSQL runs as a user of its own.
    folder.chmod(0o755)
    print(f"The logs are in {folder}, and stay there if the run fails.", file=sys.stderr)
    cloud, path = Cloud(folder / "cloud"), Path(program).resolve()
    try:
        cloud.start()
        is_met = report_calls(asyncio.run(calls.measure(path, cloud, folder, int(seed))))
        is_met &= report_idle(*idle.measure(path, cloud, folder))
    finally:
        cloud.testcloud("down")
    shutil.rmtree(folder)
    return 0 if is_met else 1


sys.exit(main(*sys.argv[1:]))
