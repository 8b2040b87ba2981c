"""Match channel names, as labs spell them, to the electrodes that they stand for."""

import difflib
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache

OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
EAR_SITES = {"a1", "a2", "m1", "m2"}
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
    electrode, *rest = (part.strip(". ") for part in re.split("[-–:]", text))
    if rest and electrode and not electrode.isdigit():
        reference = rest[0].casefold()
        if _REFERENCE.fullmatch(reference):
            return electrode, None
        if _SITE.fullmatch(reference) and _SITE.fullmatch(electrode.casefold()):
            return electrode, reference
    return text, None


@lru_cache(maxsize=8192)
def key(name: str) -> str:
    """Return the form of a channel name that all of its spellings share."""
    return split(name)[0].casefold()


@lru_cache(maxsize=8192)
def reference_in(name: str) -> str:
    """Return the reference that a channel's name states, in lower case, or "" if it states none."""
    electrode, site = split(name)
    if site is None:
        suffix = re.match(r"[. ]*[-–:]([^-–:]+)", name.partition(electrode)[2])
        site = suffix[1].strip(". ").casefold() if suffix else ""
    # M1Ref and M1 are one reference, and a plain Ref does not say which it is.
    return re.sub(r"[_ ]?ref$", "", site)


def is_site(text: str) -> bool:
    """Tell whether a text has the form of a 10-05 site."""
    return bool(_SITE.fullmatch(text.casefold()))


def has_site(name: str) -> bool:
    """Tell whether a channel's name has a word in the form of a 10-05 site."""
    return any(map(is_site, re.split(r"[\W_]+", name)))


@lru_cache(maxsize=8192)
def is_auxiliary(name: str) -> bool:
    """Tell whether a name is that of an EOG, ECG, trigger or other channel that is not EEG."""
    return bool(_AUXILIARY.search(name.casefold()) or _AUXILIARY.search(key(name)))


def modern_key(name: str) -> str:
    """Return the key of a name, with old 10-20 names replaced by new ones (T3 by T7)."""
    return OLD_NAMES.get(key(name), key(name))


# Names are compared in these forms, from the strictest to the loosest.
_NORMALISERS: tuple[Callable[[str], str], ...] = (str, key, modern_key)


def find_matches(name: str, channels: Sequence[str]) -> list[str]:
    """Return the channels with exactly this name, or else those with another spelling of it."""
    for normalise in _NORMALISERS:
        if matches := [channel for channel in channels if normalise(channel) == normalise(name)]:
            return matches
    return []


def suggest(name: str, channels: Sequence[str]) -> str:
    """Return " Did you mean ...?" with the closest channel in any spelling, or "" if none is."""
    keys = {key(channel): channel for channel in channels}
    # A zero in place of the letter O is the commonest slip.
    close = difflib.get_close_matches(re.sub(r"(?<!\d)0", "o", key(name)), keys, n=1)
    return f" Did you mean {keys[close[0]]!r}?" if close else ""


def find_indices(names: Sequence[str], channels: Sequence[str]) -> list[int]:
    """Return the index of each name among the channels, or -1 if it is absent or ambiguous."""
    indices = [-1] * len(names)
    for normalise in _NORMALISERS:
        lookup: dict[str, int] = {}
        for index, channel in enumerate(channels):
            lookup[normalise(channel)] = -1 if normalise(channel) in lookup else index
        for k, name in enumerate(names):
            indices[k] = lookup.get(normalise(name), -1) if indices[k] < 0 else indices[k]
    return indices


def find_bipolar(names: Sequence[str]) -> list[str]:
    """Return the channels that are differences of two sites, unless that is a common reference.

    The two ears count as one reference here, since each side of the head may have its own.
    """
    references = {name: site for name in names if (site := split(name)[1])}
    for site, count in Counter(references.values()).most_common(1):
        to_ears = {name for name, own in references.items() if own in EAR_SITES}
        if site in EAR_SITES and len({references[name] for name in to_ears}) > 1:
            common = {name for name in to_ears if key(name) not in EAR_SITES}
        else:
            common = {name for name, own in references.items() if own == site and count > 1}
        if 2 * len(common) > len(names):
            return [name for name in references if name not in common]
    return list(references)


def lookalike_keys(keys: Collection[str], standard: Collection[str]) -> set[str]:
    """Return the keys that only look like 10-20 sites, because the cap numbers its electrodes."""
    numbered = {key for key in keys if _NUMBERED.fullmatch(key)}
    nonstandard = [key for key in numbered if key not in standard]
    # A cap in banks, such as BioSemi's, has the letters A to H. Alone, E is that of an EGI net or
    # of the eyes, and no 10-20 site starts with it.
    in_banks = [key for key in nonstandard if key[0] in "abcdfgh"]
    sites = [key for key in keys if key in standard and not (key in numbered and key[0] in "acf")]
    if len(in_banks) > max(len(sites), 1):
        return numbered
    # No 10-20 cap has an A3 or a C7, or more than a few unknown numbers with one letter.
    counts = Counter(key[0] for key in nonstandard)
    letters = {key[0] for key in nonstandard if key in ("a3", "c7") or counts[key[0]] > 4}
    return {key for key in numbered if key[0] in letters}
