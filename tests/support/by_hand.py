"""Pieces for graphs small enough to work out by hand."""

from fewtaps.design.core.plan import Design
from fewtaps.fixedpoint import Precision, quantize
from fewtaps.fixedpoint.analysis.gains import Gains
from fewtaps.fixedpoint.core.graph import Tap, Term
from fewtaps.fixedpoint.core.numbers import Constant
from fewtaps.fixedpoint.lowering.network import build_stages


def term(value, source, delay=0, **others):
    return Term(Constant.of(value), Tap(source, delay), **others)


def gains_of(network, up=1, down=1):
    return Gains(build_stages(network, interpolation=up, decimation=down), up)


def as_given(network, up=1, down=1, **precision):
    """The network in fixed point, with its coefficients unchanged."""
    design = Design("test", "by hand", network, 0)
    return quantize(design, None, Precision(**precision), interpolation=up, decimation=down)
