"""Compiles the shaders for two AMD GPUs with every feature on, and holds them to their budget.

Usage: shader_budget.py HUSIMI RADV_MANIFEST. Mesa's RADV compiles for a GPU that is not there.
"""

import json
import os
import subprocess
import sys

# RDNA 3 hands out registers twelve at a time, so it reports 128 as 132.
MAX_REGISTERS = {"navi21": 128, "navi31": 132}
MAX_STACK_BYTES = 1023
# The aim is none. Until then these keep the spills from growing: see docs/performance.md.
MAX_SPILLS = {"path.rgen": 3800, "solve.rcall": 2600, "manifold.rcall": 340}
EXECUTABLES = ["path.rgen", "escape.rmiss", "surface.rchit", "solve.rcall", "manifold.rcall", "traversal and alpha"]


def within_budget(husimi: str, manifest: str, family: str) -> bool:
    environment = os.environ | {"RADV_FORCE_FAMILY": family, "VK_DRIVER_FILES": manifest, "HUSIMI_VALIDATE": "0"}
    report = json.loads(subprocess.check_output([husimi, "devices", "--shaders"], env=environment))
    fine = True
    for name, shader in zip(EXECUTABLES, report["executables"], strict=True):
        registers, spills = shader["VGPRs"], shader["Spilled VGPRs"] + shader["Spilled SGPRs"]
        stack = report["stack_bytes"].get(name, report["stack_bytes"]["alpha.rahit"])
        over = registers > MAX_REGISTERS[family] or stack > MAX_STACK_BYTES or spills > MAX_SPILLS.get(name, 0)
        print(f"{family} {name:20} {registers:4} registers {spills:5} spills {stack:5} B of stack", "OVER" * over)
        fine &= not over
    return fine


if __name__ == "__main__":
    results = [within_budget(sys.argv[1], sys.argv[2], family) for family in MAX_REGISTERS]
    sys.exit(not all(results))
