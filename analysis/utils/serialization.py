"""Results as bytes, without pickle: an .npz file of arrays, and one JSON tree that refers to them."""

import io
import json
import zipfile
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from typing import IO, Any

import numpy as np

_TREE = "tree"
# What a damaged or foreign archive raises on reading.
DAMAGED = (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile)


class NewerFormatError(ValueError):
    """The archive was written in a later format than the reader knows."""


def write(value: object, file: IO[bytes], format_version: int = 1) -> None:
    """Write a tree of dataclasses, tuples, string-keyed dictionaries, arrays and scalars."""
    arrays: dict[str, Any] = {}

    def encode(node: object) -> object:
        if isinstance(node, np.ndarray):
            name = f"array{len(arrays)}"
            arrays[name] = node
            return {"array": name}
        if is_dataclass(node):
            return {
                "class": type(node).__name__,
                "fields": {f.name: encode(getattr(node, f.name)) for f in fields(node)},
            }
        if isinstance(node, dict):
            return {"dict": {key: encode(item) for key, item in node.items()}}
        if isinstance(node, tuple | list):
            return [encode(item) for item in node]
        return node.item() if isinstance(node, np.generic) else node

    tree = {"format": format_version, "value": encode(value)}
    arrays[_TREE] = np.frombuffer(json.dumps(tree).encode(), dtype=np.uint8)
    np.savez(file, allow_pickle=False, **arrays)


def read(file: IO[bytes], classes: Iterable[type], format_version: int = 1) -> Any:
    """The inverse of `write`. It builds the given classes and no others; lists come back as tuples."""
    known = {cls.__name__: cls for cls in classes}
    with np.load(file, allow_pickle=False) as arrays:

        def decode(node: Any) -> Any:
            if isinstance(node, list):
                return tuple(decode(item) for item in node)
            if not isinstance(node, dict):
                return node
            if "array" in node:
                return arrays[node["array"]]
            if "dict" in node:
                return {key: decode(item) for key, item in node["dict"].items()}
            return known[node["class"]](**{key: decode(item) for key, item in node["fields"].items()})

        tree = json.loads(arrays[_TREE].tobytes())
        if tree["format"] > format_version:
            raise NewerFormatError
        return decode(tree["value"])


def to_bytes(value: object) -> bytes:
    buffer = io.BytesIO()
    write(value, buffer)
    return buffer.getvalue()
