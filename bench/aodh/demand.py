"""The calls that are offered, and the earlier days that Tideline is given.

Time runs ten times as fast as it would in production, so one cycle stands for 6 h 40 min.
"""

import itertools
import math
import random
from collections.abc import Iterator

SPEED = 10
# These are in real seconds.
CYCLE = 2400
POLL = 300 // SPEED
BOOT_TIME = 300 // SPEED
CALL_LENGTH = 120 // SPEED
NOISE_STEP = 10

CALLS_PER_MEMBER = 20
# The share of a cycle that has passed, and how many members the calls would then fill.
SHAPE = [(0.0, 1.2), (0.1, 1.2), (0.3, 6.0), (0.65, 6.0), (0.85, 1.2), (1.0, 1.2)]
SURGE = range(CYCLE * 45 // 100, CYCLE * 53 // 100)
SURGE_FACTOR = 1.4
NOISE = 0.05
NOISE_MEMORY = 0.9


def usual(second: int) -> float:
    """The demand without noise, in full members, so many seconds after the start of a cycle."""
    share = second % CYCLE / CYCLE
    (start, first), (end, last) = next(p for p in itertools.pairwise(SHAPE) if share < p[1][0])
    return first + (last - first) * (share - start) / (end - start)


def noisy(seconds: range, seed: int) -> Iterator[float]:
    """The usual demand with a noise that changes slowly, for each of `seconds`."""
    draws, noise, step = random.Random(seed), 0.0, None
    for second in seconds:
        if second // NOISE_STEP != step:
            step = second // NOISE_STEP
            noise = NOISE_MEMORY * noise + draws.gauss(0, NOISE * math.sqrt(1 - NOISE_MEMORY**2))
        yield usual(second) * (1 + noise)


def call_rates(seconds: range, seed: int) -> Iterator[float]:
    """The new calls in each of `seconds` of the run, which has the surge."""
    for second, members in zip(seconds, noisy(seconds, seed)):
        surge = SURGE_FACTOR if second in SURGE else 1
        yield surge * members * CALLS_PER_MEMBER / CALL_LENGTH


def history(start: int, until: int, days: int, seed: int) -> str:
    """A CSV of the cores used in the `days` before `until`, for a cycle that begins at `start`."""
    last = until // POLL * POLL
    slots = range(last - days * 86_400, last, POLL)
    seconds = range(slots.start - start, slots.stop - start, NOISE_STEP)
    samples = noisy(seconds, seed)
    each = POLL // NOISE_STEP
    return "".join(f"{at},{sum(itertools.islice(samples, each)) / each:.3f}\n" for at in slots)
