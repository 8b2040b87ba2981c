"""What an offline page holds, read without a browser."""

import base64
import gzip
import json
import re


def content_of(path):
    packed = re.search(r'id="maps">(.*?)<', path.read_text("utf-8"))[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))
