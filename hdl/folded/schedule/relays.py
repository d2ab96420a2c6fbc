"""Keep a long delay line once, however many ports read it.

Every read port has memories of its own. So that they need not each hold a copy of a long line, a
*relay* reads the line once a frame at each place where it is tapped, and passes the word on. The
ports then keep only the few words between neighbouring taps.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field, replace

from ....fixedpoint.core.graph import INPUT
from .jobs import Read
from .timetable import MOST_READ_CLOCKS, RELAY, Access, ReadPort

_NEIGHBOUR_WORDS = 8
"""Taps this near each other are served by one relayed word and a short memory."""

_LONG_WORDS = 32
"""A line that holds fewer words than this is cheaper to copy than to relay."""


@dataclass
class Traffic:
    """Every read and write of a frame.

    Attributes
    ----------
    accesses : list of Access
    writes : dict
        For each signal but the input, the unit that gives it and the clock in which it does.
    origins : dict
        For each relayed signal, the one that it is a delayed copy of.
    """

    accesses: list[Access]
    writes: dict[str, tuple[int, int]]
    origins: dict[str, str] = field(default_factory=dict)


def with_relays(
    traffic: Traffic, period: int, channels: int, *, of_input: bool, shares: bool
) -> Traffic:
    """The same traffic, with long lines that several ports read going through relays.

    Parameters
    ----------
    traffic : Traffic
    period : int
        The program's, in clocks. A relay passes on one word a clock.
    channels : int
    of_input : bool
        Whether the input may be relayed. It cannot be if a frame holds several samples.
    shares : bool
        Whether one relayed word serves several ports. It must then wait for the last of them.

    Returns
    -------
    Traffic
        The relays are numbered after the units.
    """
    by_signal: dict[str, dict[ReadPort, list[Access]]] = defaultdict(lambda: defaultdict(list))
    taken: set[tuple[ReadPort, int]] = set()
    for access in traffic.accesses:
        by_signal[access.read.signal][access.port].append(access)
        if access.read.signal != INPUT:
            taken.add((access.port, traffic.writes[access.read.signal][1] % period))
    first_relay = 1 + max(unit for unit, _ in traffic.writes.values())
    busy: dict[int, set[int]] = defaultdict(set)
    result = Traffic([], dict(traffic.writes))

    def relay(read: Read, served: list[Access]) -> None:
        """Fetch `read` as late as its users allow, and so that their memories are free to write."""
        ports = {access.port for access in served}
        due = min(
            access.clock + min(access.read.age - read.age, 1) * channels * period
            for access in served
        )
        latest = due - MOST_READ_CLOCKS - 1
        unit = first_relay
        while len(busy[unit]) == period:
            unit += 1
        free = [c for c in range(latest, latest - period, -1) if c % period not in busy[unit]]
        clock = min(free, key=lambda c: sum((port, c % period) in taken for port in ports))
        if read.signal != INPUT:
            written = traffic.writes[read.signal][1] - read.age * channels * period
            if clock - MOST_READ_CLOCKS <= written:
                result.accesses += served
                return
        name = f"{read.signal}_ago{read.age}" + f"_copy{len(result.origins)}" * (not shares)
        busy[unit].add(clock % period)
        taken.update((port, clock % period) for port in ports)
        result.writes[name], result.origins[name] = (unit, clock), read.signal
        result.accesses.append(Access(ReadPort(unit, RELAY), read, clock, name))
        result.accesses += [replace(a, read=Read(name, a.read.age - read.age)) for a in served]

    for signal, ports in by_signal.items():
        depths = [max(a.read.age for a in accesses) * channels for accesses in ports.values()]
        is_copied = sum(depths) - max(depths) >= _LONG_WORDS
        if not is_copied or (signal == INPUT and not of_input):
            result.accesses += [access for accesses in ports.values() for access in accesses]
            continue
        places: dict[tuple[int, int], list[Access]] = defaultdict(list)
        for number, accesses in enumerate(ports.values()):
            youngest = last = -_NEIGHBOUR_WORDS - 1
            for access in sorted(accesses, key=lambda access: access.read.age):
                if access.read.age - last > _NEIGHBOUR_WORDS:
                    youngest = access.read.age
                last = access.read.age
                places[youngest, 0 if shares else number].append(access)
        for (age, _), served in sorted(places.items()):
            if signal != INPUT and age <= _NEIGHBOUR_WORDS:
                result.accesses += served
            else:
                relay(Read(signal, age), served)
    return result
