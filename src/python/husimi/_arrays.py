"""Arrays as the files that scenes read. Each is named by its digest, in a folder that lasts as long as the process."""

import functools
import hashlib
import io
import json
import struct
import tempfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import Error

GLTF_FLOAT = 5126
GLTF_UNSIGNED_INT = 5125


@functools.cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="husimi-")


def _store(content: bytes, suffix: str) -> str:
    path = Path(_folder().name, hashlib.sha256(content).hexdigest()[:32] + suffix)
    if not path.exists():
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(content)
        Path(file.name).replace(path)
    return str(path)


def numbers(values: ArrayLike, place: str) -> NDArray[Any]:
    """An array of finite real numbers, or else an error that names the place."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise Error(f"{place}: {error}") from None
    if array.dtype.kind not in "biuf" or not array.size or not np.isfinite(array).all():
        raise Error(f"{place}: expected finite real numbers")
    return array


def _pixels(values: ArrayLike, place: str) -> NDArray[Any]:
    array = numbers(values, place)
    if array.ndim not in (2, 3) or array.shape[2:] not in ((), (1,), (3,), (4,)):
        raise Error(f"{place}: an image's shape is (height, width) or (height, width, 3 or 4), not {array.shape}")
    return np.atleast_3d(array)


def store_texture(values: ArrayLike, place: str) -> str:
    """As a PNG of 16 bits, or of 8 if the array has no more."""
    pixels = _pixels(values, place)
    if pixels.dtype.kind != "u" or pixels.itemsize > 2:
        if pixels.min() < 0 or pixels.max() > 1:
            raise Error(f"{place}: an image's values run from 0 to 1; `range` or `height_nm` scales them")
        pixels = np.rint(pixels.astype(np.float64) * 65535).astype(np.uint16)
    height, width, channels = pixels.shape
    header = struct.pack(">IIBB3x", width, height, 8 * pixels.itemsize, {1: 0, 3: 2, 4: 6}[channels])
    rows = b"".join(b"\0" + row.tobytes() for row in pixels.astype(f">u{pixels.itemsize}"))
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(rows, 1), b"IEND"]
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return _store(b"\x89PNG\r\n\x1a\n" + b"".join(framed), ".png")


def store_light_image(values: ArrayLike, place: str) -> str:
    """As an uncompressed EXR of 32-bit floats."""
    pixels = _pixels(values, place)[..., :3]
    height, width = pixels.shape[:2]
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    channels = b"".join(struct.pack("<2si4xii", name, 2, 1, 1) for name in (b"B", b"G", b"R")) + b"\0"
    attributes = [
        ("channels", "chlist", channels),
        ("compression", "compression", b"\0"),
        ("dataWindow", "box2i", window),
        ("displayWindow", "box2i", window),
        ("lineOrder", "lineOrder", b"\0"),
        ("pixelAspectRatio", "float", struct.pack("<f", 1)),
        ("screenWindowCenter", "v2f", bytes(8)),
        ("screenWindowWidth", "float", struct.pack("<f", 1)),
    ]
    header = b"v/1\x01\x02\0\0\0"
    for name, kind, value in attributes:
        header += f"{name}\0{kind}\0".encode() + struct.pack("<i", len(value)) + value
    header += b"\0"
    planes = np.broadcast_to(pixels, (height, width, 3))[..., ::-1].transpose(0, 2, 1).astype("<f4")
    rows = [struct.pack("<ii", y, row.nbytes) + row.tobytes() for y, row in enumerate(planes)]
    offsets = len(header) + 8 * height + len(rows[0]) * np.arange(height)
    return _store(header + offsets.astype("<u8").tobytes() + b"".join(rows), ".exr")


def store_grid(values: ArrayLike, place: str) -> str:
    """As a NumPy file of 32-bit floats."""
    cells = numbers(values, place)
    if cells.ndim != 3:
        raise Error(f"{place}: a grid's shape is (z, y, x), not {cells.shape}")
    file = io.BytesIO()
    np.save(file, cells.astype("<f4"))
    return _store(file.getvalue(), ".npy")


def _rows(values: ArrayLike, width: int, name: str) -> NDArray[Any]:
    array = numbers(values, name)
    if array.ndim != 2 or array.shape[1] != width:
        raise Error(f"{name}: expected the shape (n, {width}), not {array.shape}")
    return array


class Mesh:
    """Triangles that stand in a scene as a model's `file`.

    `positions` and `normals` are (n, 3), `uvs` is (n, 2) as in glTF, and `triangles` is (m, 3) indices,
    counter-clockwise from the front. Without normals the faces are flat.
    """

    def __init__(
        self, positions: ArrayLike, triangles: ArrayLike, normals: ArrayLike | None = None, uvs: ArrayLike | None = None
    ) -> None:
        attributes = {"POSITION": _rows(positions, 3, "positions").astype("<f4")}
        count = len(attributes["POSITION"])
        for key, name, values, width in (("NORMAL", "normals", normals, 3), ("TEXCOORD_0", "uvs", uvs, 2)):
            if values is not None:
                attributes[key] = _rows(values, width, name).astype("<f4")
                if len(attributes[key]) != count:
                    raise Error(f"{name}: there are {len(attributes[key])} for {count} positions")
        indices = _rows(triangles, 3, "triangles")
        if indices.dtype.kind not in "iu" or indices.min() < 0 or indices.max() >= count:
            raise Error(f"triangles: expected whole numbers from 0 to {count - 1}")
        self._path = _store(_glb(attributes, indices.astype("<u4").reshape(-1, 1)), ".glb")

    def __fspath__(self) -> str:
        return self._path


def _glb(attributes: dict[str, NDArray[Any]], indices: NDArray[Any]) -> bytes:
    binary = b""
    views: list[dict[str, Any]] = []
    accessors: list[dict[str, Any]] = []
    for number, array in enumerate([*attributes.values(), indices]):
        views.append({"buffer": 0, "byteOffset": len(binary), "byteLength": array.nbytes})
        kind = {1: "SCALAR", 2: "VEC2", 3: "VEC3"}[array.shape[1]]
        component = GLTF_UNSIGNED_INT if array is indices else GLTF_FLOAT
        accessors.append({"bufferView": number, "componentType": component, "count": len(array), "type": kind})
        binary += array.tobytes()
    accessors[0] |= {"min": attributes["POSITION"].min(0).tolist(), "max": attributes["POSITION"].max(0).tolist()}
    primitive = {"attributes": {key: number for number, key in enumerate(attributes)}, "indices": len(attributes)}
    document = {
        "asset": {"version": "2.0"},
        "scene": 0,
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [primitive]}],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": len(binary)}],
    }
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    body = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(binary), b"BIN") + binary
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body
