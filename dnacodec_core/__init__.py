"""Store files in DNA within a synthesis cycle budget, and get them back from noisy reads.

The names exported here, in `dnacodec_core.plugin` and in `dnacodec_core.testing` are the public interface.
They are imported on first use, so that `dnacodec --help` starts without NumPy.
"""

import importlib
import os
import sys
from typing import TYPE_CHECKING

from .errors import ConfigError, DecodeError, DnacodecError, InputError

# A .pth file adds the bundled plugins, but Python reads none in a folder that `pip install --target` filled.
_BUNDLE = os.path.join(os.path.dirname(os.path.dirname(os.path.abspath(__file__))), "dnacodec_bundled")
if _BUNDLE not in sys.path and os.path.isdir(_BUNDLE):
    sys.path.append(_BUNDLE)

if TYPE_CHECKING:
    from .api.archives import encode_archive
    from .api.experiments import sweep, trial
    from .api.files import decode_file, encode_file
    from .api.memory import decode_reads, encode_bytes, simulate
    from .api.planning import plan
    from .api.primers import design_primers
    from .api.profile import profile_reads
    from .codes.code import Code
    from .dna.counting import capacity, count_words, lower_bound
    from .encoding.report import EncodeReport
    from .experiments.sweep_results import Sweep
    from .experiments.trial import Trial
    from .planning.results import Plan
    from .recipes.design import build_code
    from .recovery.report import DecodeReport
else:
    #: The module that defines each exported name.
    _HOMES = {
        "Code": "codes.code",
        "DecodeReport": "recovery.report",
        "EncodeReport": "encoding.report",
        "Plan": "planning.results",
        "Sweep": "experiments.sweep_results",
        "Trial": "experiments.trial",
        "build_code": "recipes.design",
        "capacity": "dna.counting",
        "count_words": "dna.counting",
        "decode_file": "api.files",
        "decode_reads": "api.memory",
        "design_primers": "api.primers",
        "encode_archive": "api.archives",
        "encode_bytes": "api.memory",
        "encode_file": "api.files",
        "lower_bound": "dna.counting",
        "plan": "api.planning",
        "profile_reads": "api.profile",
        "simulate": "api.memory",
        "sweep": "api.experiments",
        "trial": "api.experiments",
    }

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__():
        return __all__


__all__ = [
    "Code",
    "ConfigError",
    "DecodeError",
    "DecodeReport",
    "DnacodecError",
    "EncodeReport",
    "InputError",
    "Plan",
    "Sweep",
    "Trial",
    "build_code",
    "capacity",
    "count_words",
    "decode_file",
    "decode_reads",
    "design_primers",
    "encode_archive",
    "encode_bytes",
    "encode_file",
    "lower_bound",
    "plan",
    "profile_reads",
    "simulate",
    "sweep",
    "trial",
]
