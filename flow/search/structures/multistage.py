"""`multistage`: a chain of stages that change the rate in steps, designed as a whole."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from ....design.core.errors import DesignError
from ....design.core.plan import Design
from ....design.core.target import Target
from ....design.structures.multistage import ChainRequest, conventional_chains, recursive_chains
from ..candidate import stated_limits
from ..problem import CONVENTIONAL, Problem
from ..realization import Realization, SearchContext, Structure
from ..request import AUTO, Request

RECURSIVE = "recursive"

_Method = Callable[[Target, ChainRequest], list[Design]]


def chain_request(problem: Problem, request: Request) -> ChainRequest:
    """Put what a spec asks for into the terms of a chain's design.

    Parameters
    ----------
    problem : Problem
        Gives the gain.
    request : Request
        Gives the change of rate, the word lengths and any stated limit on the delay.

    Returns
    -------
    ChainRequest
    """
    precision, interpolation = request.precision, request.interpolation
    return ChainRequest(
        interpolation=interpolation,
        decimation=request.decimation,
        multirate=request.multirate,
        gain=problem.gain / interpolation,
        input_bits=precision.input_bits,
        output_bits=precision.output_bits - math.log2(max(precision.max_error_lsb, 1)),
        max_delay=stated_limits(request).delay * interpolation,
    )


def _realizations(context: SearchContext) -> Iterator[Realization]:
    request = context.request
    is_promising = request.has_several_rates and context.problem.allows_chains
    if request.structure != STRUCTURE.name and not is_promising:
        return
    stated = chain_request(context.problem, request)
    limited = stated if context.max_delay is None else replace(stated, max_delay=context.max_delay)
    for name, method in ((CONVENTIONAL, conventional_chains), (RECURSIVE, recursive_chains)):
        designs = partial(_designs, method, context)
        timely = (partial(designs, limited),)
        # One that is too late for `auto` cannot win, but shows what more delay would save. Given
        # taps allow no added delay, so for them it is always worth a look.
        late = (partial(designs, stated),) * (limited != stated and name == CONVENTIONAL)
        if context.problem.is_causal:
            yield Realization(STRUCTURE.name, name, timely + late)
        else:
            yield Realization(STRUCTURE.name, name, timely, late)


def _designs(method: _Method, context: SearchContext, request: ChainRequest) -> list[Design]:
    designs = method(context.problem.target, request)
    if not designs:
        raise DesignError("not built: by its estimate, a stage with poles would save nothing")
    if context.request.structure == AUTO:
        designs = [own for own in designs if len(own.stages) > 1 or own.poles]
    if not designs:
        raise DesignError("one stage is best, and that is the direct FIR")
    return designs


STRUCTURE = Structure("multistage", _realizations, precedence=5, is_polyphase=True)
