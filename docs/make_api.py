"""Writes docs/api.md from the installed package's docstrings."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import extremal_fast as ef

MODULES = {
    "ef": ef,
    "ef.kernels": ef.kernels,
    "ef.processes": ef.processes,
    "ef.theory": ef.theory,
    "ef.study": ef.study,
}
LISTS = ("Parameters", "Attributes", "Returns")


def markdown(docstring: str) -> str:
    """From numpydoc: a section becomes a bold title, and its entries a list."""
    summary, *sections = re.split(r"\n\n(\w+)\n-{4,}\n", docstring.replace("``", "`").replace("*", r"∗"))
    parts = [summary]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title in LISTS:
            body = re.sub(r"(?m)^(\S.*)$", r"- `\1`", body).replace("\n    ", "\n  ")
        parts.append(f"**{title}**\n\n{body}")
    return "\n\n".join(parts)


def signature(function: Any) -> str:
    empty, given = inspect.Parameter.empty, inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=empty) for p in given if p.name != "self"]))


def members(kind: type) -> Iterator[tuple[str, Any]]:
    """The documented methods and properties, except those that a public base class shows."""
    for base in kind.__mro__:
        if base is not kind and (
            base.__module__.partition(".")[0] != "extremal_fast" or base.__name__ in ef.processes.__all__
        ):
            return
        for name, member in vars(base).items():
            if not name.startswith("_") and isinstance(member, property | type(members)) and member.__doc__:
                yield name, member


def entry(name: str, value: Any) -> Iterator[str]:
    yield f"### `{name}`"
    built_by_users = name.startswith("ef.processes") and name.split(".")[-1] not in ("Process", "Noise")
    if not inspect.isclass(value) or built_by_users or value is ef.Sample:
        yield f"```py\n{name}{signature(value)}\n```"
    yield markdown(inspect.cleandoc(value.__doc__))
    for member_name, member in members(value) if inspect.isclass(value) and value is not ef.Sample else ():
        call = "" if isinstance(member, property) else signature(member)
        yield f"#### `.{member_name}{call}`\n\n{markdown(inspect.cleandoc(member.__doc__))}"


def page() -> str:
    parts = [
        "# API reference",
        "`make_api.py` writes this page from the docstrings. The arguments `axis`, `dim`, "
        "`nan_policy`, `groups`\n"
        "and `threads` are explained in [Using the estimators](estimators.md#data).",
    ]
    for prefix, module in MODULES.items():
        parts += [f"## `{prefix}`", inspect.cleandoc(module.__doc__ or "")]
        for name in sorted(module.__all__, key=lambda name: (name[0].isupper(), name)):
            if not inspect.ismodule(value := getattr(module, name)):
                parts += entry(f"{prefix}.{name}", value)
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(page(), encoding="utf-8")
