"""Lists, ranges and gaps in running text."""

from collections.abc import Iterable


def joined(items: Iterable[object], *, most: int = 24) -> str:
    words = [str(item) for item in items]
    if len(words) > most:
        words[most:] = [f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def extent(values: Iterable[float], style: str = ",") -> str:
    """``30 to 40``, or one number if they are alike."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(one, style) for one in (ordered[0], ordered[-1])))


def gap(request: str) -> str:
    """What the array does not tell, for the author to fill in."""
    return f"[{request}]"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def paragraph(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
