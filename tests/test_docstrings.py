"""Every exported class and function is documented in NumPy's form. Its examples run as doctests."""

import functools
import importlib
import inspect
import re

import pytest

MODULES = ("dnacodec_core", "dnacodec_core.plugin", "dnacodec_core.testing", "dnacodec_tenengolts")
METHODS = (property, functools.cached_property, classmethod, staticmethod)


def exported():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isfunction(thing) or (inspect.isclass(thing) and is_ours(thing)):
                yield pytest.param(thing, id=f"{module.__name__}.{name}")


def is_ours(cls):
    return cls.__module__.startswith("dnacodec")


def sections(thing):
    """The parts of a docstring by their headings. What comes before the first heading is the summary."""
    summary, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.MULTILINE)
    return {"Summary": summary, **dict(zip(rest[::2], rest[1::2], strict=True))}


def entries(section):
    """The names that a section describes. Each entry is a line `a, b : type`, with indented text below it."""
    heads = re.findall(r"^(\S[^:\n]*)(?::.*)?\n +\S", section, flags=re.MULTILINE)
    return {name.strip(" *") for head in heads for name in head.split(",")}


def parameters(thing):
    """The names in a signature. A class with only a built-in's constructor, such as an error, has none to explain."""
    if inspect.isclass(thing) and not any(map(inspect.isfunction, (thing.__init__, thing.__new__))):
        return set()
    return set(inspect.signature(thing).parameters)


@pytest.mark.parametrize("thing", list(exported()))
def test_an_export_has_a_whole_docstring(thing):
    found = sections(thing)
    assert found["Summary"].strip()
    assert entries(found.get("Parameters", "")) == parameters(thing)
    if inspect.isfunction(thing) and inspect.signature(thing).return_annotation not in (None, "None"):
        assert found.get("Returns") or found.get("Yields")
    assert ">>>" in found.get("Examples", "")


@pytest.mark.parametrize("cls", [each for each in exported() if inspect.isclass(each.values[0])])
def test_public_methods_have_docstrings(cls):
    undocumented = [
        f"{owner.__name__}.{name}"
        for owner in filter(is_ours, cls.__mro__)
        for name, member in vars(owner).items()
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, METHODS))
        if not getattr(owner, name).__doc__
    ]
    assert undocumented == []
