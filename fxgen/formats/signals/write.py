"""Writes a recording a block at a time. The file appears only when it is whole."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Protocol

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from fxgen.errors import InputError
from fxgen.formats.signals.wav import WavFormat

_UNWRITTEN_SUFFIXES = (
    ".xlsx",
    ".xls",
    ".ods",
    ".mat",
    ".npz",
    ".flac",
    ".mp3",
    ".ogg",
    ".aiff",
    ".json",
    ".gz",
    ".zip",
)
_FLOAT32_BITS = 24


@dataclass(frozen=True)
class OutputFormat:
    bits: int
    channels: int
    interleaved: bool = False  # text and .npy have one column, however many channels
    sample_rate: float | None = None
    float_scale: float | None = None  # a WAV holds floats: the counts over this


class _Encoder(Protocol):
    def header(self, count: int) -> bytes:
        """For this many samples. Its length does not depend on them."""

    def encode(self, frames: NDArray[Any]) -> bytes: ...


@dataclass(frozen=True)
class _Text:
    delimiter: str

    def header(self, count: int) -> bytes:
        return b""

    def encode(self, frames: NDArray[Any]) -> bytes:
        row = self.delimiter.join(["%d"] * frames.shape[1]) + "\n"
        return (row * len(frames) % tuple(frames.ravel().tolist())).encode()


class _Npy:
    def __init__(self, wanted: OutputFormat) -> None:
        if wanted.bits > 64:
            raise InputError(f"A .npy file cannot hold this filter's {wanted.bits}-bit output. Write .txt or .csv.")
        self._dtype = "<i4" if wanted.bits <= 32 else "<i8"
        self._width = 1 if wanted.interleaved else wanted.channels

    def header(self, count: int) -> bytes:
        shape = (count,) if self._width == 1 else (count // self._width, self._width)
        fields = repr({"descr": self._dtype, "fortran_order": False, "shape": shape}).ljust(117) + "\n"
        return npy_format.magic(1, 0) + len(fields).to_bytes(2, "little") + fields.encode()

    def encode(self, frames: NDArray[Any]) -> bytes:
        return frames.astype(self._dtype).tobytes()


class _Wav:
    def __init__(self, wanted: OutputFormat) -> None:
        if wanted.bits > 32:
            raise InputError(
                f"A WAV file cannot hold this filter's {wanted.bits}-bit output. Write .npy, .txt or .csv."
            )
        if not round(wanted.sample_rate or 0):
            raise InputError(
                "A WAV file needs a rate of 1 Hz or more, and this filter's spec gives none. "
                "Build it with sample_rate, or write .npy, .txt or .csv."
            )
        self._scale = wanted.float_scale
        size = (4 if wanted.bits <= _FLOAT32_BITS else 8) if self._scale else max(2, -(-wanted.bits // 8))
        self._format = WavFormat(round(wanted.sample_rate or 0), wanted.channels, size, floating=bool(self._scale))

    def header(self, count: int) -> bytes:
        return self._format.header(count // self._format.channels)

    def encode(self, frames: NDArray[Any]) -> bytes:
        return self._format.encode(frames / self._scale if self._scale else frames)


def _encoder(suffix: str, wanted: OutputFormat) -> _Encoder:
    if suffix in _UNWRITTEN_SUFFIXES:
        raise InputError(f"fxgen does not write {suffix} files. Name the output .txt, .csv, .tsv, .wav or .npy.")
    if suffix in (".wav", ".npy"):
        return _Wav(wanted) if suffix == ".wav" else _Npy(wanted)
    return _Text({".csv": ",", ".tsv": "\t"}.get(suffix, " "))


@contextmanager
def writing_recording(path: Path, wanted: OutputFormat) -> Iterator[Callable[[NDArray[Any]], None]]:
    """Gives a function that takes interleaved samples, in blocks that may end anywhere."""
    encoder = _encoder(path.suffix.lower(), wanted)
    width = 1 if wanted.interleaved else wanted.channels
    count, waiting = 0, np.zeros(0, np.int64)

    def write(samples: NDArray[Any]) -> None:
        nonlocal count, waiting
        samples = np.concatenate([waiting, samples])
        whole = len(samples) - len(samples) % width
        file.write(encoder.encode(samples[:whole].reshape(-1, width)))
        count, waiting = count + whole, samples[whole:]

    with _replacing(path) as file:
        file.write(encoder.header(0))
        yield write
        if isinstance(encoder, _Wav):
            file.write(bytes(file.tell() % 2))
        file.seek(0)
        file.write(encoder.header(count))


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a folder, a pipe or a device. Give the path of a file to write.")
    target = Path(os.path.realpath(path))
    partial = target.with_name(f".fxgen-{os.urandom(6).hex()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        file = partial.open("xb")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    try:
        with file:
            yield file
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise InputError(f"{path} was not written: {error.strerror or error}.") from None
    finally:
        partial.unlink(missing_ok=True)
