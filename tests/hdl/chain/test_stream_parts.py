import numpy as np
import pytest
from amaranth.sim import Simulator
from streams import run_component

from fewtaps.hdl.chain.gearbox import Gearbox
from fewtaps.hdl.chain.pacer import BeatShape, Pacer
from fewtaps.hdl.chain.picker import SamplePicker
from fewtaps.hdl.chain.stuffer import ZeroStuffer
from fewtaps.hdl.chain.transposer import Transposer
from fewtaps.hdl.chain.waiting_room import WaitingRoom

WORDS = np.arange(1, 121)


def beats_of(words, lanes):
    """Bytes side by side, as many as fill whole beats."""
    whole = np.reshape(words[: len(words) // lanes * lanes], (-1, lanes))
    return [int.from_bytes(bytes(beat), "little") for beat in whole.tolist()]


@pytest.mark.parametrize("stalls", [0, 0.4])
@pytest.mark.parametrize(
    ("lanes", "lead"),
    [((4, 1), 0), ((1, 3), 0), ((2, 3), 2), ((3, 2), 0), ((4, 6), 5), ((8, 3), 1)],
)
def test_a_gearbox_keeps_the_order_and_its_narrow_side_busy(lanes, lead, stalls):
    sent, expected = (
        beats_of(WORDS, lanes[0]),
        beats_of(np.r_[[0] * lead, WORDS].astype(int), lanes[1]),
    )
    got, sent_at, got_at = run_component(
        Gearbox(8, lanes, lead), sent, len(expected), stalls=stalls
    )
    assert got == expected
    if not stalls:
        assert set(np.diff(sent_at if lanes[0] < lanes[1] else got_at)) == {1}


@pytest.mark.parametrize("stalls", [0, 0.4])
@pytest.mark.parametrize(("channels", "phases"), [(2, 2), (3, 4), (5, 2)])
def test_a_transposer_gives_each_phase_of_all_channels(channels, phases, stalls):
    expected = WORDS.reshape(-1, channels, phases).transpose(0, 2, 1).ravel().tolist()
    got, sent_at, _ = run_component(Transposer(8, channels, phases), WORDS, 120, stalls=stalls)
    assert got == expected
    assert stalls or set(np.diff(sent_at)) == {1}


@pytest.mark.parametrize("stalls", [0, 0.4])
@pytest.mark.parametrize(("factor", "beats"), [(2, 1), (5, 1), (3, 2)])
def test_a_stuffer_follows_each_sample_with_zeros(factor, beats, stalls):
    expected = np.zeros((30 // beats, factor, beats), dtype=int)
    expected[:, 0] = WORDS[:30].reshape(-1, beats)
    stuffer = ZeroStuffer(8, factor, beats)
    got, _, got_at = run_component(stuffer, WORDS[:30], expected.size, stalls=stalls)
    assert got == expected.ravel().tolist()
    assert stalls or set(np.diff(got_at)) == {1}


@pytest.mark.parametrize(("lanes", "period"), [(2, 3), (4, 4), (3, 11)])
def test_a_picker_keeps_one_sample_in_each_period(lanes, period):
    expected = WORDS[::period].tolist()
    picker = SamplePicker(8, lanes, period)
    assert run_component(picker, beats_of(WORDS, lanes), len(expected), stalls=0.3)[0] == expected


@pytest.mark.parametrize("depth", [1, 20])
def test_a_waiting_room_loses_nothing_when_it_is_full(depth):
    words = np.arange(900) % 127
    assert run_component(WaitingRoom(8, depth), words, 900, stalls=0.2)[0] == words.tolist()


@pytest.mark.parametrize(
    "make",
    [
        lambda: Gearbox(8, (2, 1)),
        lambda: Transposer(8, 2, 2),
        lambda: ZeroStuffer(8, 2),
        lambda: WaitingRoom(8, 4),
    ],
)
def test_the_latency_is_as_stated(make):
    part = make()
    _, sent_at, got_at = run_component(part, [1], 1)
    assert got_at[0] - sent_at[0] == part.latency


@pytest.mark.parametrize(
    ("up", "down", "channels", "lanes"),
    [(1, 1, 1, (1, 1)), (3, 7, 1, (1, 1)), (5, 2, 1, (1, 3)), (2, 3, 2, (1, 1)), (1, 1, 2, (4, 4))],
)
def test_a_pacer_passes_only_the_outputs_that_are_due(up, down, channels, lanes):
    source, sink = BeatShape.of(lanes[0], channels, up), BeatShape.of(lanes[1], channels, down)
    pacer, counts = Pacer(8, source, sink, most_beats=4), []

    async def bench(ctx):
        ctx.set(pacer.i.valid, 1)
        ctx.set(pacer.o.ready, 1)
        given = 0
        for clock in range(12 * 10):
            ctx.set(pacer.taken, clock % 10 == 0)
            *_, valid = await ctx.tick().sample(pacer.o.valid)
            given += valid
            counts.append(given)

    simulator = Simulator(pacer)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    samples = -(-np.arange(1, 13) * lanes[0] // channels)
    assert counts[9::10] == (-(-samples * up // down) * channels // lanes[1]).tolist()
