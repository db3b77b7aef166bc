"""Python values as the settings of a scenario."""

from __future__ import annotations

import math
import numbers
import os
import re
from collections.abc import Mapping
from typing import Any

from . import _frames
from ._frames import Frame, Scratch
from ._problems import refuse

#: That of the scenario format. It also ends a dict that holds itself.
_MAX_NESTING = 32
_TABLES = ("population", "physicians")


class Verbatim(str):
    """A value that is RON already."""


def plain(value: Any, key: str, depth: int = 0) -> Any:
    """A checked copy of `value` that holds only Python's own types and frames."""
    place = f"`{key}`"
    if depth > _MAX_NESTING:
        raise refuse(place, f"the values are nested over {_MAX_NESTING} deep", "flatten them")
    if isinstance(value, Frame | os.PathLike) or _frames.library_of(value):
        table = _frames.table(value, place)
        return {"file": table, "list": []} if key in _TABLES else table
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, str) and re.search("[\ud800-\udfff]", value):
        raise refuse(place, "the text is not valid Unicode", "decode it anew")
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        if not math.isfinite(value):
            raise refuse(place, f"{value} is no finite number", "give one, or None")
        # Samplers give 2.0, which a key that counts would refuse.
        return int(float(value)) if value % 1 == 0 and abs(float(value)) < 2**53 else float(value)
    if isinstance(value, Mapping):
        items = value.items()
        return {str(name): plain(it, _join(key, name), depth + 1) for name, it in items}
    if isinstance(value, list | tuple | range):
        return [plain(it, _join(key, at), depth + 1) for at, it in enumerate(value)]
    remedy = "give a number, a text, a truth value, None, a list, a dict, a path or a frame"
    raise refuse(place, f"a value of type {type(value).__name__} is no setting", remedy)


def text(value: Any, key: str, scratch: Scratch) -> str:
    """The RON of a value that `plain` has returned."""
    if isinstance(value, Frame):
        value = scratch.file(value, key.removesuffix(".file"))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        escaped = re.sub(r'["\\]', r"\\\g<0>", value)
        return '"' + re.sub(r"[\x00-\x1f]", lambda it: f"\\u{{{ord(it[0]):x}}}", escaped) + '"'
    if isinstance(value, dict):
        entries = (
            f"{text(name, key, scratch)}: {text(it, _join(key, name), scratch)}"
            for name, it in value.items()
        )
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(text(it, key, scratch) for it in value) + "]"
    return repr(value)


def typed(value: Any, key: str, scratch: Scratch) -> str:
    """The value as it is typed after `KEY=`. A text that begins with a bracket is RON already."""
    if isinstance(value, str):
        is_word = re.fullmatch(r"(?!(true|false|None|inf|NaN)$)[A-Za-z_]\w*", value, re.ASCII)
        if is_word or isinstance(value, Verbatim) or value.startswith(("(", "[", "{")):
            return value
    return text(value, key, scratch)


def _join(key: str, name: object) -> str:
    return f"{key}.{name}" if key else str(name)
