"""Reads a spec from a file or a dict."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from fxgen.errors import InputError
from fxgen.spec.schema import Spec

SpecSource = str | os.PathLike[str] | Mapping[str, Any]


def load_spec(source: SpecSource, overrides: Sequence[str] = ()) -> Spec:
    """`overrides` are `section.key=value` texts, as given to `--set`."""
    path = None if isinstance(source, Mapping) else Path(source)
    data = dict(source) if isinstance(source, Mapping) else tomllib.loads(Path(source).read_text())
    data.setdefault("name", path.stem if path else "fxgen_filter")
    for override in overrides:
        dotted, _, text = override.partition("=")
        section, _, key = dotted.rpartition(".")
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text
        data |= {section: {**data.get(section, {}), key: value}} if section else {key: value}
    try:
        spec = Spec.model_validate(data)
    except ValidationError as error:
        raise InputError(str(error)) from None
    spec._source = path
    return spec
