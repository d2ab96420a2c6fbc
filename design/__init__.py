"""The design stage: from requirements to a float design. Frequencies are in cycles a sample."""

from . import windows
from .cascade import hybrid, second_order_sections, serial_cascade
from .direct import direct_fir
from .elliptic import elliptic
from .equiripple import equiripple, shortest_fir
from .errors import BadInputError, DesignError, FewtapsError
from .exponentials import fit_exponentials
from .factor_bounds import reconstruction_error_bound, relative_error_bound
from .fir_to_iir import fir_to_iir, hankel_singular_values, reduce_iir, smallest_iir
from .fit import Fit
from .fitted import fitted_tiirs
from .flat import FlatStep, flat_design, flat_filter, staircase
from .inverse import inverse
from .lp_bands import LpBand
from .lp_constrained import constrained_fir
from .lp_fir import lp_fir
from .lp_iir import lp_iir
from .mask import Band, Mask
from .network import Fir
from .operations import operation_counts
from .parallel_cascade import parallel_cascade
from .plan import Design, Prototype
from .qmf import FilterBank, butterworth_qmf, reduced_qmf, symmetric_qmf
from .rational import Rational
from .reduction import reduce_poles
from .response_fit import fit_frequency_response, fit_impulse_response
from .shape import Shape, shape_design
from .target import Match
from .tiir import additive_tiir, squared_tiir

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
