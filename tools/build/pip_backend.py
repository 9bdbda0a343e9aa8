"""The build backend for pip: maturin's, after finding the GLSL compiler or asking for the tools that build it."""

import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import maturin
from maturin import (
    build_sdist,
    get_requires_for_build_sdist,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]

Settings = Mapping[str, Any] | None
SETUP = Path(__file__).parent.parent / "lib" / "setup.sh"
SHADERC_BUILD_TOOLS = ["cmake>=3.22,<4", "ninja"]


def find_shaderc() -> bool:
    """Whether there is a built shaderc. If so, the environment names its folder."""
    if os.environ.get("SHADERC_LIB_DIR") or os.environ.get("VULKAN_SDK"):
        return True
    if sys.platform != "linux" or not shutil.which("bash"):
        return False
    script = 'set -euo pipefail; source "$0"; find_shaderc; printf %s "$SHADERC_LIB_DIR"'
    found = subprocess.run(["bash", "-c", script, SETUP], stdout=subprocess.PIPE, text=True, check=False)
    if found.returncode == 0:
        os.environ["SHADERC_LIB_DIR"] = found.stdout
    return found.returncode == 0


def prepare() -> None:
    if not find_shaderc():
        print("husimi: there is no built shaderc here, so it is compiled: a quarter of an hour", file=sys.stderr)


def get_requires_for_build_wheel(config_settings: Settings = None) -> list[str]:
    of_maturin: list[str] = maturin.get_requires_for_build_wheel(config_settings)
    return of_maturin if find_shaderc() else of_maturin + SHADERC_BUILD_TOOLS


get_requires_for_build_editable = get_requires_for_build_wheel


def build_wheel(wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None) -> str:
    prepare()
    return str(maturin.build_wheel(wheel_directory, config_settings, metadata_directory))


def build_editable(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    prepare()
    return str(maturin.build_editable(wheel_directory, config_settings, metadata_directory))
