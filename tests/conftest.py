import os
import socket
import warnings

import mne
import pytest
from hypothesis import HealthCheck, settings

import fumap_widgets as fw
from benchmarks.inputs import arithmetic_files
from fumap_widgets.recordings.positions.montages import template_name

from .support.builders import DOMINANCE, REAL_BADS
from .support.comparisons import study, whole
from .support.recordings_folder import PARTS, recordings_folder

SHARED = recordings_folder()

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
mne.set_log_level("warning")


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    lookup = socket.getaddrinfo

    def loopback_only(host, *arguments, **options):
        assert host in ("127.0.0.1", "localhost", "::1", None), f"A test reached for {host}."
        return lookup(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", loopback_only)


@pytest.fixture(scope="session", autouse=True)
def simulated_unless_asked():
    """Hide FUMAP_DATA from the package, and from servers that outlive a test."""
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("FUMAP_DATA", raising=False)
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings, which is no part of the repository."""
    if absent := [f"{part}/" for part in PARTS if not (SHARED / part).is_dir()]:
        stop = pytest.fail if os.environ.get("FUMAP_REQUIRE_DATA") else pytest.skip
        stop(
            f"The test recordings lack {', '.join(absent)}. "
            "Set FUMAP_DATA to their folder; docs/test-recordings.md says how to get them."
        )
    return SHARED


@pytest.fixture(scope="session")
def real_coh(shared):
    study = fw.datasets.eyes_open_closed(path=shared / "eegmmidb")
    with pytest.warns(UserWarning, match=DOMINANCE):
        return fw.coherence(study, max_segments=40, line_freq=60, bads=REAL_BADS)


@pytest.fixture(scope="session")
def arithmetic_study(shared):
    """Theta, alpha and beta of 24 people at rest and during arithmetic, and their table."""
    bands = {"theta": (4, 7), "alpha": (8, 12), "beta": (13, 23)}
    files = arithmetic_files(shared / "eegmat")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        coh = fw.coherence(files, bands=bands, reject="auto", max_segments=52, power=True)
    return coh, files.participants


@pytest.fixture(scope="session")
def simulated():
    return fw.datasets.simulated_study()


@pytest.fixture(scope="session")
def simulated_coh(simulated):
    return fw.coherence(simulated)


@pytest.fixture(scope="module")
def pair():
    return tuple(map(whole, study()))


@pytest.fixture
def real_raw(shared):
    """A PhysioNet minute with eyes closed, named and placed by MNE."""
    path = fw.datasets.eyes_open_closed(1, path=shared / "eegmmidb")["S001", "closed"]
    raw = mne.io.read_raw(path, preload=True).crop(0, 60, include_tmax=False)
    mne.datasets.eegbci.standardize(raw)
    return raw.set_montage(template_name())


@pytest.fixture
def real_epochs(shared):
    """EEGLAB's 80 epochs from −1 to 2 s around a visual stimulus."""
    path = shared / "formats" / "eeglab_data_epochs_ica.set"
    return mne.read_epochs_eeglab(path, verbose="error").drop_channels(["EOG1", "EOG2"])
