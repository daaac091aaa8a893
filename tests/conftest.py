import importlib
import os
import sys

import pytest
from hypothesis import HealthCheck, settings
from support import write_plugin

import dnacodec_core.api.memory  # noqa: F401  so that forked commands need not import it
from dnacodec_core.recipes import cache, pipeline, registry
from dnacodec_core.recovery import partitioning

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# The tests start hundreds of commands, which should not each compile their modules.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture
def small_partitions(monkeypatch):
    """A pool of a hundred strands is then handled like one of millions."""
    monkeypatch.setattr(partitioning, "PARTITION_BASES", 20_000)
    monkeypatch.setattr(partitioning, "MOST_BASES", 60_000)


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Installs a plugin from its source, for this process and for commands."""
    folder, names = tmp_path / "site", []
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder))

    def add(name, source):
        write_plugin(folder, name, source)
        names.append(f"dnacodec_{name}")
        importlib.invalidate_caches()
        registry.installed.cache_clear()

    yield add
    for name in names:
        sys.modules.pop(name, None)
    registry.installed.cache_clear()
    pipeline._built.clear()
    cache.forget_codes()
