"""Opens a recording of any known format, and picks the columns that feed the filter."""

from collections.abc import Sequence
from typing import BinaryIO

from fxgen.errors import InputError
from fxgen.formats.columns import choices, find_column
from fxgen.formats.npy import NPY_MAGIC
from fxgen.formats.signals.array import open_npy
from fxgen.formats.signals.recording import Recording
from fxgen.formats.signals.text import open_text
from fxgen.formats.signals.wav import WAV_MAGICS, open_wav


def open_recording(file: BinaryIO, channels: int) -> Recording:
    """The content decides the format, whatever the file is called."""
    start = file.read(len(NPY_MAGIC))
    file.seek(0)
    if start.startswith(WAV_MAGICS):
        return open_wav(file)
    if start.startswith((b"PK\x03\x04", b"MATLAB")):
        raise InputError("it is a spreadsheet, an archive or a MAT-file. Save the recording as CSV, WAV or .npy.")
    return open_npy(file, channels) if start == NPY_MAGIC else open_text(file)


def choose_columns(recording: Recording, wanted: Sequence[str], channels: int) -> list[int]:
    """One column for each channel; or a file's only column, in which the channels are then interleaved."""
    names = recording.names
    needs = f"the filter has {channels} channel{'s' * (channels > 1)}"
    if wanted:
        parts = [part for text in wanted for part in ([text] if text in names else text.split(","))]
        if len(parts) != channels:
            raise InputError(f"--column names {len(parts)}, but {needs}. Name one column for each channel.")
        return [find_column(part, names, "--column") for part in parts]
    signals = list(recording.signals)
    if len(signals) > channels:
        signals = [column for column in signals if column != recording.likely_clock]
    if len(signals) == channels or (len(names) == len(signals) == 1 and recording.sample_rate is None):
        return signals
    if not signals:
        raise InputError(
            f"only its clock has plain numbers. Name the signal with --column: {choices(names, range(len(names)))}."
        )
    if len(signals) < channels:
        count = f"{len(signals)} signal{'s' * (len(signals) > 1)}"
        raise InputError(f"it has {count}, but {needs}. Build the filter with stream.channels = {len(signals)}.")
    raise InputError(
        f"{len(signals)} columns could be the signal, and {needs}. Choose with --column: {choices(names, signals)}. "
        f"To filter them all, build with stream.channels = {len(signals)}."
    )
