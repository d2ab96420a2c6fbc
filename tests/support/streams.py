"""Amaranth's simulator as a plain function from input words to output words."""

import random

from amaranth.sim import Simulator


def run_component(component, words, outputs, *, stalls=0.0):
    """Return the outputs, and the clock at which each input and each output was taken."""
    got, sent_at, got_at = [], [], []
    dice = random.Random(1)

    async def bench(ctx):
        offered, clock = False, 0
        while len(got) < outputs:
            offered = offered or (len(sent_at) < len(words) and dice.random() >= stalls)
            wanted = dice.random() >= stalls and (not stalls or clock % 900 < 600)
            ctx.set(component.i.valid, offered)
            ctx.set(component.i.payload, int(words[len(sent_at)]) if offered else 0)
            ctx.set(component.o.ready, wanted)
            ports = component.i.ready, component.o.valid, component.o.payload
            *_, ready, valid, word = await ctx.tick().sample(*ports)
            if offered and ready:
                sent_at.append(clock)
                offered = False
            if wanted and valid:
                got.append(word)
                got_at.append(clock)
            clock += 1
            assert clock - max([0, *sent_at[-1:], *got_at[-1:]]) < 20_000, "no progress"

    simulator = Simulator(component)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return got, sent_at, got_at
