"""Signal files: WAV, .npy, text, raw I/Q and SigMF, streamed in constant memory."""

from .output import write_signal
from .raw import SampleType
from .samples import CHUNK_SAMPLES, Signal
from .streams import open_signal

__all__ = ["CHUNK_SAMPLES", "SampleType", "Signal", "open_signal", "write_signal"]
