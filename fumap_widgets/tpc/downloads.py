"""The table that a TPC map downloads as CSV, and the name of its files."""

from .scene import Scene
from .settings import Settings

_COLUMNS = ["condition", "electrode", "measure", "time_start", "time_end", "amplitude", "unit"]


def amplitude_rows(scene: Scene, settings: Settings) -> list[list[object]]:
    """Return a header, and each good electrode's amplitude at the instants and its range."""
    responses, rows = scene.responses, [list[object](_COLUMNS)]
    spans = [("instant", (time, time)) for time in settings.times]
    spans += [("minimum", settings.window), ("maximum", settings.window)]
    for condition in responses.conditions:
        for measure, span in spans:
            first, last = map(responses.sample, span)
            samples = condition.data[:, first : last + 1]
            values = samples.min(axis=1) if measure == "minimum" else samples.max(axis=1)
            times = scene.snap_to_samples(span)
            rows += [
                [condition.name, name, measure, *times, float(value), responses.unit]
                for name, value, good in zip(
                    responses.electrodes, values, condition.good, strict=True
                )
                if good
            ]
    return rows


def download_name(scene: Scene, settings: Settings) -> str:
    """Return the words of a file's name: the conditions, the instants and the window."""
    unit, factor = scene.time_unit

    def joined(times: tuple[float, ...], word: str) -> str:
        return word.join(f"{factor * time:.4g}" for time in scene.snap_to_samples(times))

    instants = f"at {joined(settings.times, ' ')}" if settings.times else ""
    return f"tpc {scene.responses.title} {instants} in {joined(settings.window, ' to ')} {unit}"
