import importlib
import sys

import pytest
from hypothesis import HealthCheck, settings
from support import write_plugin

import dnacodec_core.analysis.in_memory  # noqa: F401  so that forked commands need not import it
from dnacodec_core.recipes import cache, pipeline, registry

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=25, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _work_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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
