"""What the joint codes carry, and what their tables cost. Each row is a process of its own."""

import argparse
import json
import sys

from common import measure

JOINT = {"name": "joint"}
BIOCHEM = {"name": "biochem", "max_run": 3, "gc_min": 45, "gc_max": 55}
CONFIGS = {
    "biochem, run 3, GC 45-55%, 150 bases": {"constraint": BIOCHEM, "rule": JOINT, "length": 150},
    "the same, 350 bases": {"constraint": BIOCHEM, "rule": JOINT, "length": 350},
    "direct-long, 500 bases": {"scheme": "direct-long", "length": 500},
    "direct-long, 1,000 bases": {"scheme": "direct-long", "length": 1000},
}
BUILD = """
import json, sys, time
from dnacodec_core import ConfigError
from dnacodec_core.dna.synthesis import Slot
from dnacodec_core.recipes.config import load_config
from dnacodec_core.recipes.design import choose_design

config = load_config(json.loads(sys.argv[1]))
design = choose_design(config)
start = time.process_time()
try:
    code = design.build(config.length, None)
    seconds = time.process_time() - start
    slot = Slot(code.length, code.cycles)
    mean = design.encoder.log2_words(slot)
    print(f"{code.message_bits} bits of {mean:.1f} in {code.cycles} cycles, tail {code.chosen['tail']}", end="")
except ConfigError:
    seconds = time.process_time() - start
    print("refused", end="")
print(f", {seconds:.1f} CPU s", end="")
"""


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    for name, config in CONFIGS.items():
        _, peak, output = measure("-c", BUILD, json.dumps(config), command=[sys.executable])
        print(f"{name}: {output}, {peak:.0f} MB")


if __name__ == "__main__":
    main()
