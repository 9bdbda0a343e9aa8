"""Compiles the shaders for two AMD GPUs with every feature on, and holds them to their budget.

Usage: shader_budget.py HUSIMI RADV_MANIFEST. Mesa's RADV compiles for a GPU that is not there.
"""

import json
import os
import subprocess
import sys

FAMILIES = ["navi21", "navi31"]
MAX_REGISTERS = {"extend": 96, "shadow": 96}
# No other stage may spill: see docs/performance.md. Each is of vector registers, and then of scalar ones.
MAX_SPILLS = {
    "manifold": (116, 0),
    "solve layered": (11, 0),
    "solve grating": (54, 47),
    "solve pattern": (16, 0),
    "solve rigorous": (32, 0),
    "solve crystal": (1, 0),
    "cross media": (0, 40),
    "arrive": (0, 33),
    "carry": (0, 52),
    "photons": (0, 43),
}
MAX_STACK_BYTES = 1023


def within_budget(husimi: str, manifest: str, family: str) -> bool:
    environment = os.environ | {"RADV_FORCE_FAMILY": family, "VK_DRIVER_FILES": manifest, "HUSIMI_VALIDATE": "0"}
    report = json.loads(subprocess.check_output([husimi, "devices", "--shaders"], env=environment))
    faults = [f"{stage} is missing" for stage in MAX_REGISTERS.keys() - {row["stage"] for row in report["executables"]}]
    for shader in report["executables"]:
        name = f"{shader['stage']} ({shader['name']})"
        registers = shader["VGPRs"]
        spills = (shader["Spilled VGPRs"], shader["Spilled SGPRs"])
        print(f"{family} {name:34} {registers:4} registers, spills {spills}")
        if any(found > most for found, most in zip(spills, MAX_SPILLS.get(shader["stage"], (0, 0)), strict=True)):
            faults.append(f"{name} spills {spills} registers")
        if registers > MAX_REGISTERS.get(shader["stage"], registers):
            faults.append(f"{name} takes {registers} registers")
    for name, size in report["stack_bytes"].items():
        print(f"{family} {name:34} {size:4} B of stack")
        if size > MAX_STACK_BYTES:
            faults.append(f"{name} takes {size} B of stack")
    for fault in faults:
        print(f"over budget on {family}: {fault}", file=sys.stderr)
    return not faults


if __name__ == "__main__":
    results = [within_budget(sys.argv[1], sys.argv[2], family) for family in FAMILIES]
    sys.exit(not all(results))
