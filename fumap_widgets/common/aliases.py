"""Name the types that every folder uses."""

import os

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complexfloating]
# These arrays hold strings of any length.
Texts = NDArray[np.object_]

FilePath = str | os.PathLike[str]
# This is data that is sent to a browser or written to a file.
Json = dict[str, object]
# IPython displays an object from its data and metadata, by MIME type.
MimeBundle = tuple[Json, Json]
