"""The promise of `match = "mask"`, judged with SciPy alone."""

import numpy as np
from scipy import signal

POINTS = 1 << 17


def lobe_stairs(gains, ends_the_axis):
    """From each point outward, the highest lobe; beyond the last lobe, that one."""
    peaks = signal.find_peaks(np.r_[gains, 0] if ends_the_axis else gains)[0]
    highest = np.maximum.accumulate(gains[peaks][::-1])[::-1]
    return highest[np.searchsorted(peaks, np.arange(len(gains))).clip(max=len(peaks) - 1)]


def shares_of_promise(given, built, delay, match):
    """What the passbands, the stopbands and the transitions take of their limits; 1 is all.

    `match` is report.json's, and gives only the edges, the tolerance and the floor.
    """
    f, wanted = signal.freqz(given, worN=POINTS + 1, fs=1, include_nyquist=True)
    wanted = np.abs(wanted)
    response = signal.freqz(built, worN=POINTS + 1, fs=1, include_nyquist=True)[1]
    response *= np.exp(2j * np.pi * f * delay)
    bands = [(band, (band["low"] <= f) & (f <= band["high"])) for band in match["bands"]]
    passes = np.any([inside for band, inside in bands if band["passes"]], axis=0)
    stops = np.any([inside for band, inside in bands if not band["passes"]], axis=0)
    top = wanted[passes].max()
    ceiling = np.zeros(len(f))
    for band, inside in bands:
        own = wanted[inside]
        if band["passes"]:
            continue
        if band["high"] == 0.5:
            ceiling[inside] = lobe_stairs(own, True)
        elif band["low"] == 0:
            ceiling[inside] = lobe_stairs(own[::-1], True)[::-1]
        else:
            lower, upper = np.array_split(own, 2)
            ceiling[inside] = np.r_[
                lobe_stairs(lower, False), lobe_stairs(upper[::-1], False)[::-1]
            ]
    if match["floor_db"]:
        ceiling = ceiling.clip(min=top * 10 ** (-match["floor_db"] / 20))
    return (
        np.abs(response - wanted)[passes].max() / match["tolerance"],
        (np.abs(response[stops]) / ceiling[stops]).max(),
        np.abs(response[~passes & ~stops]).max() / (top + match["tolerance"]),
    )
