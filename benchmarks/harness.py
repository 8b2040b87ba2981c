"""Timing, and the rows of the result table."""

import statistics
import time
from dataclasses import dataclass
from functools import partial


@dataclass
class Row:
    work: str
    ours: str
    beside: str
    result: str
    target: str = ""
    met: bool | None = None

    def __str__(self):
        verdict = {True: "met", False: "**missed**", None: ""}[self.met]
        target = f"{self.target}: {verdict}" if self.target else ""
        return f"| {self.work} | {self.ours} | {self.beside} | {self.result} | {target} |"


HEADER = "| Work | fumap-widgets | Beside | Result | Target |\n|---|---|---|---|---|"


def seconds(work, repeats=5):
    """The median time; with several repeats, after one run to warm caches."""
    if repeats > 1:
        work()
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def median_round(one, other, rounds):
    """Call both in each round for their seconds, and return the round of the median ratio.

    A shared machine changes pace within a minute, which would otherwise pass for a difference.
    """
    times = [(one(), other()) for _ in range(rounds)]
    return sorted(times, key=lambda pair: pair[1] / pair[0])[rounds // 2]


def in_turns(ours, peer, rounds=3, repeats=5):
    return median_round(partial(seconds, ours, repeats), partial(seconds, peer, 1), rounds)


def ms(value):
    return f"{value * 1000:,.0f} ms" if value >= 0.01 else f"{value * 1000:.2g} ms"


def speed_row(work, ours, peer_name, peer, target=None):
    ratio = peer / ours
    return Row(
        work,
        ms(ours),
        f"{peer_name}, {ms(peer)}",
        f"{ratio:.1f}× faster" if ratio >= 1 else f"{1 / ratio:.1f}× as long",
        f"{target}×" if target else "",
        ratio >= target if target else None,
    )


def cost_row(work, ours, other_name, other, most=None):
    return Row(
        work,
        ms(ours),
        f"{other_name}, {ms(other)}",
        f"{ours / other:.2f}× as long",
        f"at most {most}×" if most else "",
        ours / other <= most if most else None,
    )
