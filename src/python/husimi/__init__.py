"""A wave-optics path tracer on Vulkan's hardware ray tracing.

>>> scene = husimi.Scene.load("cd")
>>> scene["material.data.grating.pitch_nm"] = 740
>>> husimi.Renderer().render(scene, size=(640, 360), spp=64).save("dvd.png")
"""

from . import _denoiser
from ._arrays import Mesh
from ._image import Image
from ._native import VERSION, Error
from ._renderer import Measurement, Orders, Renderer, Segment, Shares
from ._scene import Scene

__all__ = ["Error", "Image", "Measurement", "Mesh", "Orders", "Renderer", "Scene", "Segment", "Shares"]
__version__ = VERSION

_denoiser.offer_library()
