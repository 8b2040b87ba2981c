"""Find the electrode sites in channel names that say more, or something else, than the site.

These rules look at all of a recording's names together; channel_names.py looks at one at a time.
"""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from ..common.messages import Notice, listing
from . import channel_names
from .channel_names import EAR_SITES, key

# BioSemi's amplifiers call their channels A1 to A32, B1 to B32 and so on.
_FACTORY_LABEL = re.compile(r"([a-h])([1-9]\d?)")
_BANK_SIZE = 32
_NUMBERED = re.compile(r"[a-z]+ ?\d+")
# EGI's nets, whose vertex reference is the channel after the last.
_NET_SIZES = (32, 64, 128, 256)


def without_shared_affix(names: Sequence[str], sites: Collection[str]) -> list[str]:
    """Remove what most names have before and after a site, as in EEG.Fp1 or Fp1-G2.

    ``sites`` are keys. The names are returned unchanged if that would not place most of them.
    """
    counts: Counter[tuple[str, str]] = Counter()
    longest = max(map(len, sites), default=0)
    for name in names:
        counts.update(
            (name[:start], name[stop:])
            for start in range(len(name))
            for stop in range(start + 2, min(start + longest, len(name)) + 1)
            if name[start:stop].casefold() in sites
        )
    already = sum(key(name) in sites for name in names)
    for (prefix, suffix), count in counts.most_common(1):
        if count > max(already, 2) and (prefix or suffix):
            has_both = [name.startswith(prefix) and name.endswith(suffix) for name in names]
            if 2 * count > sum(has_both):
                return [
                    name[len(prefix) : len(name) - len(suffix)] or name if has else name
                    for name, has in zip(names, has_both, strict=True)
                ]
    return list(names)


def from_factory_labels(names: Sequence[str], cap: Sequence[str]) -> list[str]:
    """Replace BioSemi's labels by the sites of a ``cap``, which lists them in the factory's order.

    The names are returned unchanged unless most are such labels, and all of those fit the cap.
    """
    positions = {
        name: _BANK_SIZE * (ord(match[1]) - ord("a")) + int(match[2]) - 1
        for name in names
        # With several amplifiers, ActiView puts the number of each before its labels.
        if (match := _FACTORY_LABEL.fullmatch(key(name).removeprefix("1-")))
    }
    is_factory = any(key(name).removeprefix("1-") in ("a3", "b1") for name in positions)
    if not is_factory or 2 * len(positions) <= len(names) or max(positions.values()) >= len(cap):
        return list(names)
    return [cap[positions[name]] if name in positions else name for name in names]


def partial_cap_notice(keys: Collection[str], cap: Sequence[str], title: str) -> Notice | None:
    """Return a warning if the channels are just the first ones of a numbered cap.

    Those of a smaller cap have the same names, and lie elsewhere.
    """
    used = [k for k, name in enumerate(cap) if name in keys]
    n_first = used[-1] + 1
    if n_first > 0.85 * len(cap) or len(used) < 0.8 * n_first:
        return None
    text = (
        f"its {len(used)} channels are only the first of the {len(cap)} in {title}. A smaller cap "
        "gives the same names to other places, so pass the montage of the cap that was worn. If it "
        "was this one, pass a DigMontage of only these channels."
    )
    return Notice(text, "The channels fill only a part of the cap")


def is_numbered(keys: Collection[str], sites: Collection[str]) -> bool:
    """Tell whether most of a cap's names are numbers, such as E12 or B7, and not sites."""
    numbered = [name for name in keys if _NUMBERED.fullmatch(name) and name not in sites]
    return 2 * len(numbered) > len(keys)


def mixed_references_notice(names: Sequence[str]) -> Notice | None:
    """Return a warning if the names show that the channels have several references."""
    by_reference: dict[str, list[str]] = {}
    for name in names:
        if reference := channel_names.reference_in(name):
            by_reference.setdefault(reference, []).append(channel_names.split(name)[0])
    if len(by_reference) < 2:
        return None
    groups = (f"{name.upper()} for {listing(own, limit=3)}" for name, own in by_reference.items())
    text = (
        f"its channels have different references: {'; '.join(groups)}. What each reference picks "
        "up makes its own channels coherent, and no reference= can undo that. Export the recording "
        "against one reference, or pick only the channels of one."
    )
    return Notice(text, "The channels have different references")


def recording_reference(names: Sequence[str]) -> str:
    """Return the key of the electrode that the names show to be the reference of all, or ""."""
    references = Counter(filter(None, map(channel_names.reference_in, names)))
    for site, count in references.most_common(1):
        is_only_ear = site not in EAR_SITES or len(references) == 1
        if 2 * count > len(names) and channel_names.is_site(site) and is_only_ear:
            return site
    keys = {*map(key, names)}
    nets = (size for size in _NET_SIZES if f"e{size + 1}" in keys and f"e{size + 2}" not in keys)
    return next((f"e{size + 1}" for size in nets if 2 * len(keys) > size), "")
