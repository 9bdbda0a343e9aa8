"""Rendering scenes and measuring materials."""

import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import numbers
from ._image import Floats, Image
from ._native import Error
from ._scene import Scene

QUIET_SECONDS = 1.0
HIGHEST_ORDER = 2047


class Shares(NamedTuple):
    """Shares of the incident power, for unpolarized, s and p light."""

    unpolarized: Floats
    s: Floats
    p: Floats


class Measurement(NamedTuple):
    """What a material reflects and transmits, each over its whole hemisphere."""

    reflectance: Shares
    transmittance: Shares


class Orders(NamedTuple):
    """A row for each order that carries light. `order` is (n, 2); `direction` is (n, 3) along u, v and the normal."""

    transmitted: NDArray[np.bool_]
    order: NDArray[np.int32]
    direction: Floats
    efficiency: Floats


class _ProgressLine:
    """One line on standard error, which a quick render never shows."""

    def __init__(self) -> None:
        self._due = time.monotonic() + QUIET_SECONDS
        self._width = 0

    def __call__(self, doing: str, done: int, spp: int) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + 0.2
            self._show(f"{done} of {spp} samples" if done else doing)

    def clear(self) -> None:
        if self._width:
            self._show("")

    def _show(self, text: str) -> None:
        self._width = max(self._width, len(text))
        print(f"\r{text:{self._width}}", end="" if text else "\r", file=sys.stderr, flush=True)


def _is_watched() -> bool:
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)


def _lights(wavelength: ArrayLike, angle: ArrayLike) -> tuple[list[tuple[float, float]], tuple[int, ...]]:
    try:
        nm, degrees = np.broadcast_arrays(numbers(wavelength, "wavelength"), numbers(angle, "angle"))
    except ValueError as error:
        raise Error(f"wavelength and angle: {error}") from None
    return [(float(one), float(other)) for one, other in zip(nm.flat, degrees.flat, strict=True)], nm.shape


def _shares(values: Floats) -> Shares:
    return Shares(values[..., 0], values[..., 1], values[..., 2])


class Renderer:
    """A Vulkan device with its compiled pipelines. It serves one thread at a time."""

    def __init__(self, device: int | None = None) -> None:
        """`device` is a number from `husimi devices`. The default is the best one."""
        if device is not None and device not in range(1 << 16):
            raise Error(f"device: expected a number from `husimi devices`, not {device!r}")
        self._native = _native.Renderer(device)

    @property
    def device(self) -> str:
        """The device's name."""
        return self._native.device

    def render(
        self, scene: Scene, *, progress: bool | Callable[[str, int, int], object] | None = None, **settings: Any
    ) -> Image:
        """Renders a scene. `settings` are keys of `[render]`, for this render alone; None leaves a key as it is.

        Progress shows in a terminal or a notebook unless `progress` says otherwise. A function given there is
        called with what is being done, the samples done and the samples wanted; its exceptions stop the render.
        """
        staged = scene.copy()
        staged.update({f"render.{key}": value for key, value in settings.items() if value is not None})
        if callable(progress):
            return Image(self._native.render(staged._native, progress))
        shown = _is_watched() if progress is None else progress
        line = _ProgressLine()
        try:
            return Image(self._native.render(staged._native, line if shown else lambda *_: None))
        finally:
            line.clear()

    def measure(self, scene: Scene, material: str, wavelength: ArrayLike = 550, angle: ArrayLike = 0) -> Measurement:
        """Reflectance and transmittance. Wavelengths in nm and angles of incidence in degrees broadcast together."""
        lights, shape = _lights(wavelength, angle)
        values = self._native.totals(scene._native, material, lights).reshape(*shape, 2, 3)
        return Measurement(_shares(values[..., 0, :]), _shares(values[..., 1, :]))

    def efficiency(
        self,
        scene: Scene,
        material: str,
        order: int,
        wavelength: ArrayLike = 550,
        angle: ArrayLike = 0,
        *,
        transmitted: bool = False,
    ) -> Shares:
        """The power in one order of a grating, for wavelengths and angles as in `measure`."""
        if order not in range(-HIGHEST_ORDER, HIGHEST_ORDER + 1):
            raise Error(f"order: expected a whole number from -{HIGHEST_ORDER} to {HIGHEST_ORDER}")
        lights, shape = _lights(wavelength, angle)
        values = self._native.efficiency(scene._native, material, lights, transmitted, int(order))
        return _shares(values.reshape(*shape, 3))

    def orders(self, scene: Scene, material: str, wavelength: float = 550, angle: float = 0) -> Orders:
        """The orders that carry light, for one wavelength and angle."""
        rows = self._native.orders(scene._native, material, (wavelength, angle))
        return Orders(
            np.array([row[0] for row in rows], np.bool_),
            np.array([row[1] for row in rows], np.int32).reshape(-1, 2),
            np.array([row[2] for row in rows], np.float32).reshape(-1, 3),
            np.array([row[3] for row in rows], np.float32),
        )

    def lobe(self, scene: Scene, material: str, toward: ArrayLike, wavelength: float = 550, angle: float = 0) -> Floats:
        """The BSDF in 1/sr toward angles in the plane of incidence. Past ±90° it is that of transmission."""
        degrees = numbers(toward, "toward").astype(np.float64)
        values = self._native.lobe(scene._native, material, (wavelength, angle), degrees.ravel().tolist())
        return np.array(values, np.float32).reshape(degrees.shape)
