"""A progress bar that appears only once work has proved slow."""

import time
from collections.abc import Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")
PATIENCE_SECONDS = 2.0


def progress(items: Sequence[Item], title: str, unit: str) -> Iterator[Item]:
    started = time.perf_counter()
    for done, item in enumerate(items):
        if time.perf_counter() - started > PATIENCE_SECONDS:
            from tqdm.auto import tqdm

            yield from tqdm(
                items[done:], desc=title, unit=unit, initial=done, total=len(items), leave=False
            )
            return
        yield item
