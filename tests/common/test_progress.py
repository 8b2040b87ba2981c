"""Progress bars."""

import pytest

import fumap_widgets as fw

from ..support.builders import raw_of, samples


@pytest.mark.parametrize(
    ("function", "options", "n_bars"),
    [(fw.coherence, {}, 1), (fw.stability, {"n_resamples": 2}, 2), (fw.lagged_links, {}, 2)],
)
def test_the_blocks_of_one_recording_get_a_bar(function, options, n_bars, monkeypatch, capsys):
    monkeypatch.setattr("fumap_widgets.common.progress.BAR_DELAY_SECONDS", 0)
    options |= {"block_seconds": 20, "bands": {"alpha": (8, 12)}}
    function({"long": raw_of(samples(60))}, **options)
    assert capsys.readouterr().err == "", "A redirected log gets no bar."
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    function({"long": raw_of(samples(60))}, **options)
    assert capsys.readouterr().err.count("0/3 [00:00<?, ?block/s]") == n_bars
