"""What an offline page holds, read without a browser."""

import base64
import gzip
import json
import re

import numpy as np


def content_of(path):
    packed = re.search(r'id="maps">(.*?)<', path.read_text("utf-8"))[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def matrices_of(path, kind, count):
    """(map, pair) in the order of ``np.tril_indices``; None if the page lacks them."""
    if not (found := re.search(f'id="matrices-{kind}">(.*?)<', path.read_text("utf-8"))):
        return None
    high, low = np.frombuffer(gzip.decompress(base64.b64decode(found[1])), np.uint8).reshape(2, -1)
    codes = (256 * high.astype(int) + low).reshape(-1, count * (count - 1) // 2)
    return np.where(codes > 1000, np.nan, codes / 1000)
