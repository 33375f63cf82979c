"""`fxgen.json`: written from a build, and read back into the same data."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from fxgen.errors import InputError
from fxgen.hardware.summary import HardwareSummary
from fxgen.quantize.fixed import Fir, FixedFilter
from fxgen.quantize.result import Quantized
from fxgen.spec.schema import Spec

MANIFEST_NAME = "fxgen.json"
REPORT_NAME = "report.html"
VERIFICATION_NAME = "verification.json"
FORMAT_VERSION = 1

_FORMAT_KEYS = (
    "input_bits",
    "input_signed",
    "output_bits",
    "output_shift",
    "rounding",
    "overflow",
    "decimate",
    "interpolate",
    "channels",
)


@dataclass(frozen=True)
class Files:
    """Paths relative to the build folder."""

    verilog: tuple[str, ...]
    c_source: str
    c_header: str
    report: str | None = None
    exports: tuple[str, ...] = ()

    @property
    def listed(self) -> tuple[str, ...]:
        return (*self.verilog, self.c_source, self.c_header, *filter(None, [self.report]), *self.exports)


@dataclass(frozen=True)
class BuildFolder:
    """A build as it stands on disk."""

    path: Path
    name: str
    spec: dict[str, Any]
    float_taps: tuple[float, ...]
    fixed: FixedFilter
    hardware: HardwareSummary
    files: Files


def make_manifest(spec: Spec, quantized: Quantized, hardware: HardwareSummary, files: Files) -> dict[str, Any]:
    fixed = quantized.fixed
    coefficients = fixed.coefficients
    fir = coefficients if isinstance(coefficients, Fir) else None
    manifest = {
        "format_version": FORMAT_VERSION,
        "name": spec.name,
        "spec": recorded_spec(spec),
        "float_taps": quantized.design.taps.tolist(),
        "taps": fir.taps if fir else None,
        "tap_fraction_bits": fir.fraction_bits if fir else None,
        "coefficient_bits": fir.coefficient_bits if fir else None,
        "first_tap": fir.first_tap if fir else 0,
        "gain": quantized.gain,
        "recursive": None if fir else asdict(coefficients),
        "reload_symmetry": fir.reload_symmetry if fir else None,
        **{key: getattr(fixed, key) for key in _FORMAT_KEYS},
        "hardware": asdict(hardware),
        "files": asdict(files),
    }
    return dict(json.loads(json.dumps(manifest)))


def recorded_spec(spec: Spec) -> dict[str, Any]:
    """The spec with its defaults filled in, and nothing of the machine that built it."""
    recorded = spec.with_defaults()
    if "file" in recorded["filter"] and (file := Path(recorded["filter"]["file"])).is_absolute():
        recorded["filter"]["file"] = file.name
    return recorded


def manifest_text(manifest: dict[str, Any]) -> str:
    return json.dumps(manifest, indent=2) + "\n"


def described_build(manifest: dict[str, Any], folder: Path) -> BuildFolder:
    return TypeAdapter(BuildFolder).validate_python(_regroup(manifest, folder))


def open_build(folder: str | os.PathLike[str]) -> BuildFolder:
    path = Path(folder) / MANIFEST_NAME
    try:
        manifest = json.loads(path.read_bytes())
        version = manifest["format_version"]
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {version}, and this fxgen reads up to {FORMAT_VERSION}. Upgrade fxgen."
            )
        return described_build(manifest, Path(folder))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give a folder made by `fxgen build`.") from None
    except ValidationError as error:
        first = error.errors()[0]
        fault = f"{first['loc'][-1]}: {first['msg']}"
    except KeyError as error:
        fault = f"the key {error} is missing"
    except (ValueError, TypeError, RecursionError) as error:
        fault = str(error)
    raise InputError(f"{path} is damaged ({fault}). Restore it, or build the folder again from its spec.")


def _regroup(manifest: dict[str, Any], folder: Path) -> dict[str, Any]:
    coefficients = manifest["recursive"] or {
        "taps": manifest["taps"],
        "fraction_bits": manifest["tap_fraction_bits"],
        "coefficient_bits": manifest["coefficient_bits"],
        "first_tap": manifest["first_tap"],
        "from_lowpass": manifest["hardware"]["structure"] == "lowpass_to_notch",
        "reload_symmetry": manifest["reload_symmetry"],
    }
    fixed = {"coefficients": coefficients, **{key: manifest[key] for key in _FORMAT_KEYS}}
    kept = {key: manifest[key] for key in ("name", "spec", "float_taps", "hardware", "files")}
    return {"path": folder, "fixed": fixed, **kept}
