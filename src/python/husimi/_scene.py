"""Scenes, and Python's values as a scene file's."""

import json
import math
import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _arrays, _native
from ._native import Error

DEEPEST = 32


def _steps(key: str) -> list[str]:
    steps = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|([^.\[\]"]+)', key)]
    if not 0 < len(steps) < DEEPEST:
        raise Error(f"`{key}` is no key; keys look like light.0.diameter")
    return steps


def _plain(value: Any, steps: list[str]) -> Any:
    place = ".".join(steps)
    if len(steps) > DEEPEST:
        raise Error(f"{place}: the tables are nested too deeply")
    if isinstance(value, Mapping):
        return {str(key): _plain(item, [*steps, str(key)]) for key, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.path.abspath(os.fsdecode(value))
    if isinstance(value, str):
        return value
    if len(steps) > 2 and steps[-1].lower() == "density" and np.iterable(value):
        return _plain({"file": value}, steps)
    if steps and steps[-1].lower() in ("file", "texture") and np.iterable(value):
        store = _arrays.store_light_image if steps[0].lower() == "light" else _arrays.store_texture
        if [step.lower() for step in steps[-2:]] == ["density", "file"]:
            store = _arrays.store_grid
        return store(np.asarray(value) if isinstance(value, np.ndarray) else list(value), place)
    if isinstance(value, list | tuple | range):
        return [_plain(item, [*steps, str(index)]) for index, item in enumerate(value)]
    if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    if hasattr(value, "__array__") or isinstance(value, float):
        array = _arrays.numbers(value, place)
        return (array.astype(np.float64) if array.dtype.kind == "f" else array).tolist()
    raise Error(f"{place}: a scene cannot hold a value of type {type(value).__name__}")


def _own_key(parent: Any, step: str, key: str) -> Any:
    if isinstance(parent, list) and step.isdecimal() and int(step) < len(parent):
        return int(step)
    if isinstance(parent, dict):
        for name in [step, *parent]:
            if name in parent and name.lower() == step.lower():
                return name
    raise Error(f"the scene does not set {key}")


class Scene:
    """A checked scene. `scene["light.0.diameter"]` reads, sets or deletes a key, named as for `--set`.

    A change that is refused leaves the scene as it was. What is read is a copy.
    """

    def __init__(self, native: _native.Scene) -> None:
        """Use `load` or `from_dict`."""
        self._native = native

    @classmethod
    def load(cls, name: str | os.PathLike[str]) -> "Scene":
        """Loads a `.toml` file or a model, or a built-in scene by its name."""
        path = os.fspath(name)
        return cls(_native.Scene.load(os.path.abspath(path) if os.path.splitext(path)[1] else path))

    @classmethod
    def from_dict(cls, keys: Mapping[str, Any], folder: str | os.PathLike[str] = ".") -> "Scene":
        """Takes the keys of a scene file, with arrays for lists, images and grids. Paths start at `folder`."""
        if not isinstance(keys, Mapping):
            raise Error(f"expected a dictionary, not {type(keys).__name__}")
        tree = json.dumps({"format": 1} | _plain(keys, []))
        return cls(_native.Scene.from_json(os.path.join(os.path.abspath(folder), "<dict>"), tree))

    def to_dict(self) -> dict[str, Any]:
        """The scene's keys. Images and meshes that were arrays appear as names of temporary files."""
        return dict(json.loads(self._native.json()))

    def copy(self) -> "Scene":
        """A scene that changes independently of this one."""
        return Scene(self._native)

    def update(self, changes: Mapping[str, Any]) -> None:
        """Sets several keys, and checks the scene once, after the last."""
        paths = [(_steps(key), value) for key, value in changes.items()]
        if paths:
            self._native = self._native.changed([(steps, json.dumps(_plain(value, steps))) for steps, value in paths])

    @property
    def materials(self) -> list[str]:
        """The names of all materials, those of models included."""
        return self._native.materials()

    @property
    def notes(self) -> list[str]:
        """What loading had to say, such as parts of a model that were skipped."""
        return self._native.notes()

    def _find(self, steps: list[str], key: str) -> Any:
        value: Any = self.to_dict()
        for step in steps:
            value = value[_own_key(value, step, key)]
        return value

    def __getitem__(self, key: str) -> Any:
        return self._find(_steps(key), key)

    def __setitem__(self, key: str, value: Any) -> None:
        self.update({key: value})

    def __delitem__(self, key: str) -> None:
        *steps, last = _steps(key)
        parent = self._find(steps, key)
        del parent[_own_key(parent, last, key)]
        self._native = self._native.changed([(steps, json.dumps(parent))])

    def __contains__(self, key: str) -> bool:
        try:
            self[key]
        except Error:
            return False
        return True
