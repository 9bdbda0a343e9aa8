"""Finds the Open Image Denoise that pip has brought along."""

import os
from importlib.util import find_spec
from pathlib import Path

NAMES = ("libOpenImageDenoise.so*", "OpenImageDenoise.dll")


def offer_library() -> None:
    """Names it to the native module, unless the user has chosen one."""
    package = find_spec("pyoidn")
    if "HUSIMI_OIDN" in os.environ or package is None or package.origin is None:
        return
    found = sorted(path for name in NAMES for path in Path(package.origin).parent.rglob(name))
    if found:
        os.environ["HUSIMI_OIDN"] = str(found[0])
