"""The design stage: from requirements to a float design. Frequencies are in cycles a sample."""

from . import windows
from .core.errors import BadInputError, DesignError, FewtapsError
from .core.fit import Fit
from .core.mask import Band, Mask
from .core.network import Fir
from .core.operations import operation_counts
from .core.plan import Design, Prototype
from .core.rational import Rational
from .core.target import Match
from .methods.elliptic import elliptic
from .methods.equiripple import equiripple, shortest_fir
from .methods.flat import FlatStep, flat_design, flat_filter, staircase
from .methods.inverse import inverse
from .methods.lp.bands import LpBand
from .methods.lp.constrained import constrained_fir
from .methods.lp.fir import lp_fir
from .methods.lp.iir import lp_iir
from .methods.qmf import FilterBank, butterworth_qmf, reduced_qmf, symmetric_qmf
from .methods.shape import Shape, shape_design
from .reduction.exponentials import fit_exponentials
from .reduction.fir_to_iir import fir_to_iir, hankel_singular_values, reduce_iir, smallest_iir
from .reduction.poles import reduce_poles
from .reduction.response_fit import fit_frequency_response, fit_impulse_response
from .structures.cascade import hybrid, second_order_sections, serial_cascade
from .structures.direct import direct_fir
from .structures.factor_bounds import reconstruction_error_bound, relative_error_bound
from .structures.fitted.search import fitted_tiirs
from .structures.parallel_cascade import parallel_cascade
from .structures.tiir import additive_tiir, squared_tiir

__all__ = [
    "BadInputError",
    "Band",
    "Design",
    "DesignError",
    "FewtapsError",
    "FilterBank",
    "Fir",
    "Fit",
    "FlatStep",
    "LpBand",
    "Mask",
    "Match",
    "Prototype",
    "Rational",
    "Shape",
    "additive_tiir",
    "butterworth_qmf",
    "constrained_fir",
    "direct_fir",
    "elliptic",
    "equiripple",
    "fir_to_iir",
    "fit_exponentials",
    "fit_frequency_response",
    "fit_impulse_response",
    "fitted_tiirs",
    "flat_design",
    "flat_filter",
    "hankel_singular_values",
    "hybrid",
    "inverse",
    "lp_fir",
    "lp_iir",
    "operation_counts",
    "parallel_cascade",
    "reconstruction_error_bound",
    "reduce_iir",
    "reduce_poles",
    "reduced_qmf",
    "relative_error_bound",
    "second_order_sections",
    "serial_cascade",
    "shape_design",
    "shortest_fir",
    "smallest_iir",
    "squared_tiir",
    "staircase",
    "symmetric_qmf",
    "windows",
]
