"""What the notebooks share: the choice of data, and ways to show and judge results."""

import base64
import io
import os
import time
from html import escape
from pathlib import Path

import ipywidgets
import mne
import numpy as np
import pandas as pd
from IPython.display import HTML, Markdown

import fumap_widgets as fw

PHYSIONET = (
    "Data: the PhysioNet study, real EEG of 8 people at rest with eyes open and eyes closed.\n"
    "By Schalk et al. (2004), from PhysioNet (Goldberger et al. 2000), licence ODC-By 1.0:\n"
    "https://physionet.org/content/eegmmidb/1.0.0/"
)
SIMULATED = (
    "Data: the simulated study, 5 subjects in blocks 1 and 6. No person was recorded.\n"
    "For real EEG, pass download=True (21 MB from PhysioNet, once)."
)
ARITHMETIC = (
    "Data: the PhysioNet study of mental arithmetic, real EEG of 24 people.\n"
    "By Zyma et al. (2019), from PhysioNet (Goldberger et al. 2000), licence ODC-By 1.0:\n"
    "https://physionet.org/content/eegmat/1.0.0/"
)
SIMULATED_ARITHMETIC = (
    "Data: the simulated study of 12 subjects. No person was recorded, the table is made up,\n"
    "and the paragraphs that start with Result do not apply. For real EEG, pass download=True."
)
EEGLAB_FILE = "eeglab_data_epochs_ica.set"
EEGLAB = (
    "Data: EEGLAB's sample epochs, real EEG of one person around a visual stimulus.\n"
    "From EEGLAB, by the Swartz Center for Computational Neuroscience: https://github.com/sccn/eeglab"
)
SIMULATED_EPOCHS = (
    "Data: simulated epochs of one head. No person was recorded.\n"
    f"For real EEG, put {EEGLAB_FILE} and its .fdt from EEGLAB's sample_data in this folder."
)


def load_study(*, download=False):
    """Return the PhysioNet study if it is here or may be fetched, else the simulated one."""
    named = os.environ.get("FUMAP_DATA")
    try:
        study = fw.datasets.eyes_open_closed(path=None if download else named or _mne_folder())
    except OSError as error:
        if download or named:
            print(f"The PhysioNet study is not available. {error}")
        print(SIMULATED)
        return fw.datasets.simulated_study()
    print(PHYSIONET)
    return study


def load_arithmetic(*, download=False):
    """Return the arithmetic study and its participants if they are here, else simulated ones."""
    named = os.environ.get("FUMAP_DATA")
    fetched = Path(mne.get_config("MNE_DATA") or "~/mne_data", "MNE-eegmat-data")
    try:
        study = fw.datasets.mental_arithmetic(path=None if download else named or fetched)
    except OSError as error:
        if download or named:
            print(f"The PhysioNet study is not available. {error}")
        print(SIMULATED_ARITHMETIC)
        return _simulated_arithmetic()
    print(ARITHMETIC)
    return study, study.participants


def _simulated_arithmetic():
    """Return 12 subjects on a cap of 19 electrodes, whose alpha sources weaken in the task."""
    sites = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
    names, study = [f"sim{k:02}" for k in range(12)], {}
    for k, name in enumerate(names):
        for shift, (block, strength) in enumerate({"rest": 2, "arithmetic": 1.2}.items()):
            head = fw.datasets.simulated_head(seed=2 * k + shift, strength=strength, n_segments=61)
            head.pick(sites.split())
            study[name, block] = mne.io.RawArray(np.hstack(head.get_data()), head.info, verbose=0)
    table = {"Age": np.random.default_rng(0).integers(17, 27, 12), "Count quality": [0, 1] * 6}
    return study, pd.DataFrame(table, index=names)


def load_epochs():
    """Return EEGLAB's sample epochs if they are here or near FUMAP_DATA, else simulated ones."""
    folders = [Path()]
    if named := os.environ.get("FUMAP_DATA"):
        data = Path(named).expanduser()
        folders += [data, data / "formats", data.parent / "formats"]
    path = next((f / EEGLAB_FILE for f in folders if (f / EEGLAB_FILE).exists()), None)
    if path is None:
        print(SIMULATED_EPOCHS)
        return fw.datasets.simulated_stimulus()
    print(EEGLAB)
    epochs = mne.read_epochs_eeglab(path, verbose="error").drop_channels(["EOG1", "EOG2"])
    # MNE names an epoch after all events in it, though each is locked to the same stimulus.
    return mne.epochs.combine_event_ids(epochs, list(epochs.event_id), {"stimulus": 99})


def known_bads(study):
    """FT8 of one PhysioNet subject holds a square wave with eyes open, and bursts when closed."""
    return {"S004": ["FT8"]} if ("S004", "open") in study else None


def with_blinks(study):
    """Return the PhysioNet study, or 8 simulated subjects whose blocks differ only by blinks."""
    if ("S001", "open") in study:
        return study
    cap = mne.channels.make_standard_montage("biosemi64")
    info = mne.create_info(cap.ch_names, 160, "eeg").set_montage(cap)
    info["description"] = "Simulated noise and blinks"
    places = np.array([channel["loc"][:3] for channel in info["chs"]])
    metres = np.linalg.norm(places[:, None] - places, axis=-1)
    blink = 300e-6 * np.outer(np.exp(-metres[cap.ch_names.index("Fpz")] / 0.06), np.hanning(50))
    rng, simulated = np.random.default_rng(0), {}
    for subject in range(1, 9):
        for block, blinks in (("open", 6), ("closed", 0)):
            data = np.exp(-0.5 * (metres / 0.025) ** 2) @ rng.normal(0, 8e-6, (64, 50 * 160))
            for second in rng.choice(38, blinks, replace=False):
                data[:, 160 * second + rng.integers(110) :][:, :50] += blink
            simulated[f"sim{subject}", block] = mne.io.RawArray(data, info, verbose="error")
    return simulated


def _mne_folder():
    parent = mne.get_config("MNE_DATASETS_EEGBCI_PATH") or mne.get_config("MNE_DATA")
    return Path(parent or "~/mne_data", "MNE-eegbci-data")


def example_file(study, folder):
    """Return a file of continuous EEG from the study; simulated data is written to ``folder``."""
    recording = next(iter(study.values()))
    if isinstance(recording, Path):
        return recording
    path = Path(folder, "simulated_raw.fif")
    raw = mne.io.RawArray(np.hstack(recording.get_data()), recording.info, verbose="error")
    raw.save(path, overwrite=True, verbose="error")
    return path


def region(electrode):
    """Tell from a 10-10 name whether it is "anterior", "posterior" or "central"."""
    if electrode.startswith(("F", "AF")) and not electrode.startswith(("FC", "FT")):
        return "anterior"
    return "posterior" if electrode.startswith(("P", "O", "I")) else "central"


def seconds_per_map(coh, **options):
    """Time ``fw.detect`` on this computer."""
    started = time.perf_counter()
    units = fw.detect(coh, **options)
    return (time.perf_counter() - started) / (units.size / units.sizes["electrode"])


def _image(figure, description, dpi):
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    source = f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    return f'<img alt="{escape(description)}" style="width: 100%" src="{source}">'


def side_by_side(figures):
    """Show ``{caption: figure}`` in a row that wraps."""
    parts = "".join(
        '<figure style="flex: 1 1 220px; max-width: 420px; margin: 0">'
        f"<figcaption>{escape(caption)}</figcaption>{_image(figure, caption, 200)}</figure>"
        for caption, figure in figures.items()
    )
    return HTML(f'<div style="display: flex; flex-wrap: wrap; gap: 8px">{parts}</div>')


def with_sliders(draw, **sliders):
    """Show the figure and description that ``draw`` returns for the sliders' values."""
    # Not ipywidgets.interact: its Output widget now and then hangs a headless run.
    picture = ipywidgets.HTML(layout={"max_width": "1000px"})

    def redraw(_change=None):
        values = {name: slider.value for name, slider in sliders.items()}
        picture.value = _image(*draw(**values), 130)

    for slider in sliders.values():
        # A drag would queue more figures than one core can draw.
        slider.continuous_update = False
        slider.observe(redraw, "value")
    redraw()
    row = ipywidgets.HBox(list(sliders.values()), layout={"flex_flow": "row wrap"})
    return ipywidgets.VBox([row, picture])


def matrix_table(coh, *, bold_from):
    """Show one small map's matrix, with its edges in bold and the other pairs faint."""
    matrix = coh.squeeze().to_pandas().rename_axis(index=None, columns=None)
    shown = matrix.mask(np.eye(len(matrix), dtype=bool)).style.format(precision=2, na_rep="")
    return shown.map(lambda value: "font-weight: bold" if value >= bold_from else "opacity: 0.55")


def listed(values, digits=1):
    return ", ".join(f"{value:.{digits}f}" for value in np.ravel(values))


def falls(values):
    return bool((np.diff(values) < 0).all())


def claims_table(claims):
    """Show rows of (the claim, the paper's result, ours, whether the two agree)."""
    lines = ["| Claim | In the paper | Here | Verdict |", "|:--|:--|:--|:--|"]
    for claim, theirs, ours, agrees in claims:
        lines.append(f"| {claim} | {theirs} | {ours} | {'agrees' if agrees else '**differs**'} |")
    return Markdown("\n".join(lines))
