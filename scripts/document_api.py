"""Print docs/api.md from the docstrings of the public names."""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import pipefit
import pipefit.flows

HEAD = """\
# Python API

Made from the docstrings by `python scripts/document_api.py > docs/api.md`. Only these names are
public: the modules behind them may move."""


def public() -> Iterator[tuple[str, Any]]:
    """Functions, then flows, then each class followed by its members."""
    names = sorted(pipefit.__all__, key=lambda name: name[0].isupper())
    own = {name: getattr(pipefit, name) for name in names if name[0] != "_"}
    yield from ((name, each) for name, each in own.items() if inspect.isfunction(each))
    for name in pipefit.flows.__all__:
        yield f"flows.{name}", getattr(pipefit.flows, name).fn
    for name, each in own.items():
        if inspect.isclass(each):
            yield name, each
            for key, member in vars(each).items():
                member = getattr(member, "__func__", member)
                coded = inspect.isfunction(member) or isinstance(member, property | cached_property)
                if coded and key[0] != "_" and not any(hasattr(b, key) for b in each.__bases__):
                    yield f"{name}.{key}", member


def arguments(function: Any) -> list[inspect.Parameter]:
    every = inspect.signature(function).parameters.values()
    return [p.replace(annotation=p.empty) for p in every if p.name not in ("self", "cls")]


def sections(thing: Any) -> dict[str, str]:
    """The parts of a docstring by their headings; the first has none."""
    first, *rest = re.split(r"\n\n(\w+)\n-+\n", inspect.getdoc(thing) or "")
    return {"": first} | dict(zip(rest[::2], rest[1::2], strict=True))


def entries(section: str) -> list[tuple[list[str], str]]:
    """The names and the meaning in each entry of Parameters or Attributes."""
    pairs = (line.split(" : ", 1) for line in re.sub(r"\n +", " ", section).splitlines())
    return [(names.split(", "), meaning) for names, meaning in pairs]


def described(name: str, thing: Any) -> str:
    call = name + (str(inspect.Signature(arguments(thing))) if inspect.isfunction(thing) else "")
    parts = sections(thing)
    text = " ".join(parts[""].split())
    listed = entries(parts.get("Parameters") or parts.get("Attributes", ""))
    lines = [f"- `{'`, `'.join(names)}`: {meaning}" for names, meaning in listed]
    if "." in name and name[0].isupper():
        return "\n  ".join([f"- **`{call}`** {text}", *lines])
    blocks = [f"\n## `{name}`", f"`{call}`" * (call != name), text, "\n".join(lines)]
    if "References" in parts:
        blocks.append("Source: " + " ".join(parts["References"].split()))
    return "\n\n".join(filter(None, blocks))


if __name__ == "__main__":
    print(HEAD)
    for name, thing in public():
        print(described(name, thing))
