"""Rendered images."""

import os
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._native import Error

Floats = NDArray[np.float32]


class Image:
    """A render. `image["S1.R"]` is any channel of its EXR, as (height, width) from the top left."""

    def __init__(self, native: _native.Image) -> None:
        """Images come from `Renderer.render`."""
        self._native = native
        self._channels = {name: values.reshape(native.shape()) for name, values in native.channels()}

    def __getitem__(self, name: str) -> Floats:
        if name not in self._channels:
            raise Error(f"there is no channel `{name}`; known are {', '.join(self._channels)}")
        return self._channels[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._channels)

    @property
    def channels(self) -> list[str]:
        """The names of all channels."""
        return list(self._channels)

    @property
    def notes(self) -> list[str]:
        """What the command line would print as notes."""
        return self._native.notes

    @property
    def power(self) -> tuple[float, float | None]:
        """The watts on a detector, and their standard error if there were several samples."""
        if self._native.power is None:
            raise Error('only a detector has a power; `camera.type = "detector"` makes one')
        return self._native.power

    @property
    def rgb(self) -> Floats:
        """(height, width, 3): linear Rec. 709 in cd/m². Spectral colours keep their negative components."""
        return self._stack(list("RGB"))

    @property
    def stokes(self) -> Floats:
        """(4, height, width, 3): S0 to S3, each as RGB. It needs `stokes=True`."""
        return np.stack([self.rgb, *(self._stack([f"S{index}.{part}" for part in "RGB"]) for index in (1, 2, 3))])

    @property
    def bands(self) -> Floats:
        """(height, width, bands): the EXR's spectral channels of S0. It needs `bands=N`."""
        return self._stack(self._band_names())

    @property
    def wavelengths(self) -> Floats:
        """The centres of the bands, in nm."""
        return np.array([float(name[3:-2].replace(",", ".")) for name in self._band_names()], np.float32)

    def aov(self, name: str) -> Floats:
        """(height, width, parts): the channels of one layer, such as `normal`. It needs `aov=[name]`."""
        names = [channel for channel in self._channels if channel.startswith(f"{name}.")]
        if not names:
            raise Error(f"there is no layer `{name}`; `aov` asks for layers")
        return self._stack(names)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes an `.exr` with all channels, a `.csv` of the same, or a tone-mapped `.png`."""
        self._native.save(os.fspath(path))

    def _stack(self, names: list[str]) -> Floats:
        return np.stack([self[name] for name in names], axis=-1)

    def _band_names(self) -> list[str]:
        names = [name for name in self._channels if re.fullmatch(r"S0\.[\d,]+nm", name)]
        if not names:
            raise Error("there are no bands; `bands` asks for them")
        return names

    def _repr_png_(self) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "image.png")
            self.save(path)
            return path.read_bytes()
