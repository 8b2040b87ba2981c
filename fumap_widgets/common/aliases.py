"""Names for the types that every folder uses."""

import os

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Ints = NDArray[np.integer]
Bools = NDArray[np.bool_]
Complexes = NDArray[np.complexfloating]
# Strings of any length.
Texts = NDArray[np.object_]

FilePath = str | os.PathLike[str]
# On its way to a browser or a file.
Json = dict[str, object]
# What IPython shows of an object: data and metadata, by MIME type.
MimeBundle = tuple[Json, Json]
