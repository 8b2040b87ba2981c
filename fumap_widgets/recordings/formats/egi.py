"""What an EGI .mff folder says of its segments, which MNE does not pass on."""

from pathlib import Path
from typing import Any


def mff_segments(samples: Path) -> list[dict[str, Any]]:
    """Those of all categories; none unless ``samples`` lies in a segmented .mff."""
    categories = samples.with_name("categories.xml")
    if samples.parent.suffix.lower() != ".mff" or not categories.is_file():
        return []
    from mffpy import XML

    return [one for some in XML.from_file(str(categories)).categories.values() for one in some]
