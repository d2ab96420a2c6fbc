"""Signal files: WAV, .npy and text, streamed in constant memory."""

from .streams import CHUNK_SAMPLES, Signal, open_signal, write_signal

__all__ = ["CHUNK_SAMPLES", "Signal", "open_signal", "write_signal"]
