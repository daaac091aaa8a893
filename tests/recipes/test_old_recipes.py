"""A slip in the name of an output never costs the recipe of a pool."""

from pathlib import Path

import pytest
from support import QUICK, encode, noise, run


@pytest.mark.parametrize(
    "command",
    ["plan source --max-length 60 -o", "profile pool.txt --reference pool.txt -o", "decode copy.txt -o out --profile"],
)
def test_the_recipe_of_a_pool_is_kept(command):
    encode(noise(300), QUICK)
    Path("copy.txt").write_text(Path("pool.txt").read_text())
    recipe = Path("pool.txt.toml").read_text()
    assert "which is now pool.txt.toml.old" in run(*command.split(), "pool.txt.toml").stderr
    assert Path("pool.txt.toml.old").read_text() == recipe != Path("pool.txt.toml").read_text()
    assert "which is now" not in run(*command.split(), "pool.txt.toml").stderr
