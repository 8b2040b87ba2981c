"""What there is to say of a recording's channels and silent stretches."""

from ..common.messages import listing, with_reasons
from ..common.notices import Notice

SILENCE = "Nearly silent segments"
UNAPPLIED_PROJECTORS = Notice(
    "it carries projectors that are not applied, so the maps still hold what those would remove. "
    "Pass proj=True to apply them, as mne.Epochs does, or call del_proj.",
    "Projectors that are not applied",
    {"proj": True},
)


def far_amplitudes(ratios: dict[str, float], *, referenced: bool) -> Notice:
    sides = {label: "high" if ratio > 1 else "low" for label, ratio in ratios.items()}
    harm = "A bad channel has a false coherence"
    if referenced and "high" in sides.values():
        harm = "The reference carries a noisy channel into all others"
    return Notice(
        f"the amplitude of {with_reasons(sides)} is far from that of the other channels. "
        f"{harm}. Look at the signal, and if it is not EEG, pass bads={[*ratios]}.",
        "A noisy or weak channel",
        {"bads": [*ratios]},
    )


def dropouts(flat: dict[str, str]) -> Notice:
    return Notice(
        f"some segments are flat in {with_reasons(flat)}, which gives these channels a false "
        "coherence. Name them in bads= or info['bads'], or annotate those stretches as BAD.",
        "A channel that drops out",
        {"bads": [*flat]},
    )


def faint_segments(faint: int, total: int) -> Notice:
    return Notice(
        f"{faint} of its {total} segments are over 100 times weaker than the strong ones, like "
        "zero padding after a filter, so the threshold is too lenient. Cut off the padding with "
        "tmax, or annotate it, or large artefacts, as BAD.",
        SILENCE,
    )


def restored_reference(label: str) -> Notice:
    return Notice(
        f"{label} is flat and is taken to be the recording reference, which re-referencing "
        "restores. If it is a dead channel, name it in bads= or info['bads'].",
        "A flat channel is taken for the reference",
        {"bads": [label]},
    )


def flat_reference(labels: list[str]) -> Notice:
    return Notice(
        f"the reference {listing(labels)} is flat, and is taken for the electrode that the data "
        "was recorded against. If it is a dead channel, pass another reference.",
        "A flat channel is taken for the reference",
    )


def faulty_reference(details: dict[str, str], fault: str) -> Notice:
    return Notice(
        f"the reference {with_reasons(details)} is {fault}. Every channel holds it, so it decides "
        'their coherence. Pass another, such as reference="average".',
        "A faulty reference",
        {"reference": "average"},
    )


def dead_channels(dead: dict[str, str]) -> Notice:
    return Notice(
        f"no signal in {with_reasons(dead)}; left out of the reference, and NaN in the result. "
        "Name them in bads= or info['bads'] to silence this.",
        "A channel without a signal",
        {"bads": [*dead]},
    )
