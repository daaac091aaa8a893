"""A class can be found by its name alone."""

import re
from collections import Counter

from support import ROOT


def test_no_two_classes_share_a_name():
    paths = [path for folder in ("dnacodec_core", "plugins", "benchmarks") for path in (ROOT / folder).rglob("*.py")]
    sources = [path.read_text() for path in paths if not {"tests", "build"} & set(path.relative_to(ROOT).parts)]
    names = Counter(name for source in sources for name in re.findall(r"^class _?(\w+)", source, re.MULTILINE))
    assert "Checker" in names
    assert [name for name, count in names.items() if count > 1] == []
