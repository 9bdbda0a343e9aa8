"""Rendering scenes and measuring materials."""

import json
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


class Segment(NamedTuple):
    """A straight part of a laser's beam, as in `husimi beams`. `parent` is a place in the same list."""

    light: int
    wavelength_nm: float
    parent: int | None
    kind: str
    watts: float
    polarized: float
    jones: tuple[complex, complex]
    waist: tuple[float, float] | None
    to_waist: tuple[float, float] | None
    end_radius: float
    length: float
    optical_path: float
    start: tuple[float, float, float]
    direction: tuple[float, float, float]
    ending: str
    material: str | None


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


def _lights(
    wavelength: ArrayLike, angle: ArrayLike, azimuth: ArrayLike
) -> tuple[list[tuple[float, float, float]], tuple[int, ...]]:
    try:
        nm, degrees, turns = np.broadcast_arrays(
            numbers(wavelength, "wavelength"), numbers(angle, "angle"), numbers(azimuth, "azimuth")
        )
    except ValueError as error:
        raise Error(f"wavelength and angle: {error}") from None
    rows = zip(nm.flat, degrees.flat, turns.flat, strict=True)
    return [(float(length), float(slope), float(turn)) for length, slope, turn in rows], nm.shape


def _segment(row: dict[str, Any]) -> Segment:
    def along_axes(name: str, axes: str) -> Any:
        return None if row[f"{name}_x"] is None else tuple(row[f"{name}_{axis}"] for axis in axes)

    return Segment(
        **{name: row[name] for name in Segment._fields if name in row},
        jones=(complex(row["jones_x_re"], row["jones_x_im"]), complex(row["jones_y_re"], row["jones_y_im"])),
        waist=along_axes("waist", "xy"),
        to_waist=along_axes("to_waist", "xy"),
        start=along_axes("start", "xyz"),
        direction=along_axes("direction", "xyz"),
    )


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

    def beams(self, scene: Scene) -> list[Segment]:
        """The segments of the scene's lasers. What their tracing leaves out comes as warnings."""
        return [_segment(row) for row in json.loads(self._native.beams(scene._native))]

    def measure(
        self, scene: Scene, material: str, wavelength: ArrayLike = 550, angle: ArrayLike = 0, *, azimuth: ArrayLike = 0
    ) -> Measurement:
        """Reflectance and transmittance. Wavelengths in nm and angles of incidence in degrees broadcast together."""
        lights, shape = _lights(wavelength, angle, azimuth)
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
        azimuth: ArrayLike = 0,
    ) -> Shares:
        """The power in one order of a grating, for wavelengths and angles as in `measure`."""
        if order not in range(-HIGHEST_ORDER, HIGHEST_ORDER + 1):
            raise Error(f"order: expected a whole number from -{HIGHEST_ORDER} to {HIGHEST_ORDER}")
        lights, shape = _lights(wavelength, angle, azimuth)
        values = self._native.efficiency(scene._native, material, lights, transmitted, int(order))
        return _shares(values.reshape(*shape, 3))

    def orders(
        self, scene: Scene, material: str, wavelength: float = 550, angle: float = 0, *, azimuth: float = 0
    ) -> Orders:
        """The orders that carry light, for one wavelength and angle."""
        rows = self._native.orders(scene._native, material, (wavelength, angle, azimuth))
        return Orders(
            np.array([row[0] for row in rows], np.bool_),
            np.array([row[1] for row in rows], np.int32).reshape(-1, 2),
            np.array([row[2] for row in rows], np.float32).reshape(-1, 3),
            np.array([row[3] for row in rows], np.float32),
        )

    def lobe(
        self,
        scene: Scene,
        material: str,
        toward: ArrayLike,
        wavelength: float = 550,
        angle: float = 0,
        *,
        azimuth: float = 0,
    ) -> Floats:
        """The BSDF in 1/sr toward angles in the plane of incidence. Past ±90° it is that of transmission."""
        degrees = numbers(toward, "toward").astype(np.float64)
        values = self._native.lobe(scene._native, material, (wavelength, angle, azimuth), degrees.ravel().tolist())
        return np.array(values, np.float32).reshape(degrees.shape)
