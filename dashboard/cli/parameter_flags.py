"""Command-line flags for `Parameters`, made from their specifications."""

import argparse
import json
from pathlib import Path
from typing import Any

from analysis.errors import InputError
from analysis.parameters import SPECS, Parameters

_COMMON = (
    "preset_name",
    "tau",
    "dimension",
    "window",
    "max_error",
    "scale_uv",
    "threshold",
    "discharge_threshold",
    "segmentation",
    "sources",
)


def _number_or_word(text: str) -> int | float | str:
    """Words such as "auto" go on to `Parameters`, which explains what is allowed."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def add_parameter_flags(parser: argparse.ArgumentParser) -> None:
    common = parser.add_argument_group("parameters (the preset gives the defaults)")
    advanced = parser.add_argument_group("advanced parameters")
    for name in (*_COMMON, *(name for name in SPECS if name not in _COMMON)):
        spec = SPECS[name]
        metavar = "|".join(filter(None, ["N" if spec.kind is int else "X", spec.none_means]))
        title = ", ".join(filter(None, [spec.symbol, spec.unit]))
        (common if name in _COMMON else advanced).add_argument(
            "--preset" if name == "preset_name" else f"--{name.replace('_', '-')}",
            dest=name,
            type=_number_or_word,
            choices=spec.choices or None,
            metavar=None if spec.choices else metavar,
            help=(f"{title}: {spec.help}" if title else spec.help).replace("%", "%%"),
        )
    advanced.add_argument(
        "--parameters",
        metavar="FILE",
        help="A JSON file of parameters, or an earlier output of --json. Flags override it.",
    )


def parameters_from(arguments: argparse.Namespace, **more: Any) -> Parameters:
    """Apply the file to the preset, and then the flags and `more`, skipping values that are None."""
    values = _read_json(Path(arguments.parameters)) if arguments.parameters else {}
    flags = {"preset" if name == "preset_name" else name: getattr(arguments, name) for name in SPECS} | more
    return Parameters.from_dict(values | {name: value for name, value in flags.items() if value is not None})


def _read_json(path: Path) -> dict[str, Any]:
    try:
        values = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read as JSON ({error}). Check the file.") from error
    if not isinstance(values, dict):
        raise InputError(f'{path} holds no JSON object. Write one such as {{"window": 50}}.')
    inner = values.get("parameters")
    return inner if isinstance(inner, dict) else values
