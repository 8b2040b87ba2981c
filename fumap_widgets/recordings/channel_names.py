"""Channel names as labs spell them, and the electrodes that they stand for."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache

OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
RECORDING_REFERENCES = {"cz", "fcz", "cpz", "vref"}

_PREFIX = re.compile(r"^eeg(?:[\s_:-]+|(?=\d))(?=\S)", re.IGNORECASE)
_REFERENCE = re.compile(r"[a-z\d+/_ ]*ref\d?|le|lm|ar|av|avg|car|cle|a12|m12|[am]1[+/_ ]?[am]2")
_SITE = re.compile(
    r"(?:fp|af[fp]?|f[fct]{0,2}|c[cp]{0,2}|t[tp]{0,2}|p[po]{0,2}|oi?|i|[amn])(?:\d\d?h?|z)"
)
_NUMBERED = re.compile(r"([a-z])(\d+)")
_AUXILIARY = re.compile(
    r"eog|ecg|ekg|emg|exg|gsr|trig|status|marker"
    r"|^(?:[hv]eo[lrud]?|[lr]oc|eda|sti|stim|resp|temp|temperature|pleth?|ergo?|photic|aux)(?![a-z])"
)


@lru_cache(maxsize=8192)
def split(name: str) -> tuple[str, str | None]:
    """Return the electrode in a channel name, and the electrode it is measured against."""
    text = _PREFIX.sub("", name.strip(" \t\0\xa0").rstrip(". ")) or name
    left, *rest = (part.strip(". ") for part in re.split("[-–:]", text))
    if rest and left and not left.isdigit():
        against = rest[0].casefold()
        if _REFERENCE.fullmatch(against):
            return left, None
        if _SITE.fullmatch(against) and _SITE.fullmatch(left.casefold()):
            return left, against
    return text, None


@lru_cache(maxsize=8192)
def key(name: str) -> str:
    """What all spellings of one name have in common."""
    return split(name)[0].casefold()


@lru_cache(maxsize=8192)
def is_auxiliary(name: str) -> bool:
    return bool(_AUXILIARY.search(name.casefold()) or _AUXILIARY.search(key(name)))


def modern_key(name: str) -> str:
    """The key, with T3 as T7 and so on."""
    return OLD_NAMES.get(key(name), key(name))


# From the strictest to the loosest.
_SPELLINGS: tuple[Callable[[str], str], ...] = (str, key, modern_key)


def matching(name: str, channels: Sequence[str]) -> list[str]:
    """The channels of that name: spelled exactly so if any are, else in any spelling."""
    for spelling in _SPELLINGS:
        if matches := [channel for channel in channels if spelling(channel) == spelling(name)]:
            return matches
    return []


def places_among(wanted: Sequence[str], channels: Sequence[str]) -> list[int]:
    """Where each one is among the channels; -1 if it is absent, or could be several."""
    places = [-1] * len(wanted)
    for spelling in _SPELLINGS:
        known: dict[str, int] = {}
        for place, channel in enumerate(channels):
            known[spelling(channel)] = -1 if spelling(channel) in known else place
        for k, name in enumerate(wanted):
            places[k] = known.get(spelling(name), -1) if places[k] < 0 else places[k]
    return places


def bipolar(names: Sequence[str]) -> list[str]:
    """The channels that are differences of two sites, unless all share one reference."""
    against = {name: site for name in names if (site := split(name)[1])}
    common = len(set(against.values())) == 1 and 2 * len(against) > len(names)
    return [] if common else list(against)


def numbered(keys: Collection[str], standard: Collection[str]) -> set[str]:
    """The keys that only look like 10-20 sites, because they are part of a numbered run."""
    foreign = [key for key in keys if _NUMBERED.fullmatch(key) and key not in standard]
    distinct = [key for key in keys if key in standard and not _NUMBERED.fullmatch(key)]
    if len(foreign) > max(len(distinct), 1):
        return {key for key in keys if _NUMBERED.fullmatch(key)}
    # No 10-20 cap has an A3 or a C7.
    letters = {key[0] for key in foreign if key in ("a3", "c7")}
    return {key for key in keys if _NUMBERED.fullmatch(key) and key[0] in letters}
