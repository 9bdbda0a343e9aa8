"""Writes the grids beside it, by OpenVDB's Python module. Each holds 1 + x + 10 y + 100 z at the cell (x, y, z)."""

import struct
from pathlib import Path

import numpy as np
import openvdb

HERE = Path(__file__).parent
Z, Y, X = np.indices((4, 6, 10))
RAMP = (1 + X + 10 * Y + 100 * Z).astype("<f4")


def ramp(name: str) -> openvdb.FloatGrid:
    grid = openvdb.FloatGrid()
    grid.name = name
    grid.gridClass = openvdb.GridClass.FOG_VOLUME
    grid.copyFromArray(np.ascontiguousarray(RAMP.T), ijk=(-3, 0, 0))
    grid.transform = openvdb.createLinearTransform([[0.1, 0, 0, 0], [0, 0.1, 0, 0], [0, 0, 0.1, 0], [0, 0, 0.2, 1]])
    return grid


halves = ramp("halves")
halves.saveFloatAsHalf = True
halves.transform = openvdb.createLinearTransform([[0, 0.1, 0, 0], [-0.1, 0, 0, 0], [0, 0, 0.1, 0], [0, 0, 0, 1]])
tiles = openvdb.FloatGrid()
tiles.name = "tiles"
tiles.fill((0, 0, 0), (15, 7, 8), 2.0)
velocity = openvdb.Vec3SGrid()
velocity.name = "velocity"
openvdb.write(str(HERE / "ramp.vdb"), [velocity, halves, ramp("density"), tiles])

np.save(HERE / "ramp.npy", RAMP)
np.save(HERE / "ramp-fortran.npy", np.asfortranarray(RAMP.astype(">i2")))
(HERE / "ramp.vol").write_bytes(b"VOL\3" + struct.pack("<5i6f", 1, 10, 6, 4, 1, 0, 0, 0, 1, 1, 1) + RAMP.tobytes())
