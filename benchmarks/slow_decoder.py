"""What lists and assembly cost and gain for a code whose decoder is slow. The code must be an installed plugin."""

import argparse
import json
import random
from typing import Any

from dnacodec_core import trial

CHANNELS: dict[str, dict[str, Any]] = {
    "nanopore, depth 2": {"name": "nanopore", "depth": 2},
    "nanopore, depth 5": {"name": "nanopore", "depth": 5},
    "15% errors, depth 3": {"substitution": 0.05, "insertion": 0.05, "deletion": 0.05, "depth": 3},
    "decay, depth 10": {"name": "decay", "depth": 10},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("configs", nargs="+", type=json.loads, help="each config as JSON")
    parser.add_argument("--bytes", type=int, default=5000)
    given = parser.parse_args()
    data = random.Random(0).randbytes(given.bytes)
    for config in given.configs:
        trial(data[:500], config, CHANNELS["nanopore, depth 2"])  # loads the kernels
        for name, channel in CHANNELS.items():
            quick = trial(data, config, channel, without=["list_decoding", "assembly"])
            full = trial(data, config, channel)
            seconds = f"{quick.seconds:.1f}; {full.seconds:.1f} | {full.seconds / quick.seconds:.1f}"
            calls = f"{quick.decode.decoder_calls:,}; {full.decode.decoder_calls:,}"
            strands = f"{quick.strands_recovered:.1%}; {full.strands_recovered:.1%}"
            print(f"| {json.dumps(config)} | {name} | {seconds} | {calls} | {strands} |", flush=True)


if __name__ == "__main__":
    main()
