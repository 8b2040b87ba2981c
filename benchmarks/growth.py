"""Ten times the segments or the subjects: time, and working memory beside the result."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import fumap_widgets as fw

from . import inputs
from .harness import Row, ms, seconds


def working_megabytes(recordings):
    tracemalloc.start()
    coh = fw.coherence(recordings)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - coh.nbytes) / 1e6


def compared(work, small, large, about):
    short, long = (seconds(partial(fw.coherence, source), 3) for source in (small, large))
    ratio = long / short
    yield Row(
        work, ms(long), f"{about}, {ms(short)}", f"{ratio:.1f}× as long", "about 10×", ratio < 12
    )
    low, high = map(working_megabytes, (small, large))
    result = f"{high / low:.1f}× as much"
    yield Row(
        "its working memory", f"{high:.0f} MB", f"{low:.0f} MB", result, "flat", high < 1.5 * low
    )


def rows():
    with tempfile.TemporaryDirectory() as folder:
        files = [inputs.long_file(Path(folder), 64, minutes) for minutes in (5, 50)]
        yield from compared("3,000 segments of 64 channels", *files, "300 segments")
    yield from compared("80 subjects", inputs.cohort(8), inputs.cohort(80), "8 subjects")
