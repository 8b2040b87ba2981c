"""Go from real files to maps, with nothing but a plain install."""

import sys
import warnings
from importlib import resources
from pathlib import Path

import fumap_widgets as fw

data = Path(sys.argv[1])
assert "site-packages" in fw.__file__
assert (resources.files(fw) / "py.typed").is_file()

view = fw.explore(data / "eegmmidb" / "S001R02.edf")
assert view.units.equals(fw.detect(view.coh))
assert view.units.shape == (1, 1, 6, 64)
assert view._repr_mimebundle_()[0]["image/png"].startswith(b"\x89PNG")
fw.save(view.coh, "coherence.nc")
assert fw.load("coherence.nc").identical(view.coh)
fw.to_html(view.coh, "maps.html")
assert fw.explore().units.shape == (5, 2, 6, 59)

warnings.simplefilter("ignore")
for name, electrodes in {"test.vhdr": 26, "eeglab_data_epochs_ica.set": 30}.items():
    assert fw.coherence(data / "formats" / name).sizes["electrode"] == electrodes
print("A plain install did the main job.")
