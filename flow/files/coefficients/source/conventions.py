"""What source code says beyond its arrays, by the customs of CMSIS-DSP and MATLAB's HDL Coder."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from .....design.core.arrays import Floats
from ..contents import Variable
from ..names import role, split_name
from ..properties import is_stable, symmetry
from ..shapes import resembled_sections

_FIXED_POINT = re.compile(
    r"\b([a-z]\w*+)[ \t]*+(?:=|: *+[a-z])[^\n;]{0,200};\W{1,9}[su]fix[0-9]+_En([0-9]{1,2})\b",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"(.*[^0-9_])_?([0-9]{1,6})")
_TAP_STEM = re.compile(r"(?:\w+_)?(?:[abchw]|taps?|coef\w*)", re.IGNORECASE)
_SECTION_MEMBER = re.compile(r"coeff_([ab][123])_section([0-9]{1,3})", re.IGNORECASE)
_CMSIS = re.compile(r"cmsis|arm_math|\b(?:float32|q15|q31)_t\b", re.IGNORECASE)
_CMSIS_CALL = re.compile(r"\barm_(?:biquad|fir)_(?!lattice)\w*(?:init|inst)[^;]{0,400}")
_NEGATED_ORDER = re.compile(r"b2\W{1,4}-a1\W{1,3}-a2", re.IGNORECASE)
_BIQUAD_NAME = re.compile(r"biquad|iir|sos", re.IGNORECASE)


def with_stated_scales(variables: dict[str, Variable], text: str) -> dict[str, Variable]:
    """Apply the binary points that HDL Coder states in comments, such as `-- sfix16_En15`.

    Parameters
    ----------
    variables
        The file's constants.
    text
        The file, with its comments.

    Returns
    -------
    dict
        The constants, each with its scale where a comment gives one.
    """
    scales = {name.lower(): 2.0 ** -int(bits) for name, bits in _FIXED_POINT.findall(text)}
    return {
        name: replace(variable, scale=scales.get(name.lower(), variable.scale))
        for name, variable in variables.items()
    }


def with_divisors_inverted(variables: dict[str, Variable], code: str) -> dict[str, Variable]:
    """Invert each gain that the code divides by, as mkfilter's does with `input / GAIN`.

    Parameters
    ----------
    variables
        The file's constants.
    code
        The file without its comments.

    Returns
    -------
    dict
        The constants, with 1/GAIN in place of such a GAIN.
    """
    result = dict(variables)
    for name in set(re.findall(r"/[ (]*(\w+)", code)) & set(variables):
        gain = variables[name]
        if split_name(name).role == "gain" and gain.values.all():
            note = f"the code divides by {name}, so its reciprocal is the gain"
            result[name] = replace(gain, values=np.asarray(1 / gain.values), notes=(note,))
    return result


def joined_scalars(path: Path, variables: dict[str, Variable]) -> dict[str, Variable]:
    """Join numbered constants, such as coeff1, coeff2 and coeff3, into arrays.

    Parameters
    ----------
    path
        The file, for messages.
    variables
        Its constants.

    Returns
    -------
    dict
        The constants, with an array in place of each such run. A run with a gap carries a fault.
    """
    variables = _joined_sections(path, variables)
    runs: dict[str, dict[int, str]] = {}
    for name, variable in variables.items():
        match = _NUMBERED.fullmatch(name)
        if match and variable.values.size == 1 and _TAP_STEM.fullmatch(match[1]):
            runs.setdefault(match[1], {})[int(match[2])] = name
    starts = {stem.lower(): min(names) for stem, names in runs.items()}
    for stem, names in runs.items():
        is_feedback = stem.lower() == "a" and ("b" in starts or "b" in map(str.lower, variables))
        if stem in variables or (len(names) < 2 and not is_feedback):
            continue
        first = min(names)
        joined = _joined([variables.pop(names[index]) for index in sorted(names)])
        fault = joined.fault
        if is_feedback and (first != starts.get("b", first) or (first and joined.values[0] != 1)):
            fault = (
                f"{path}: without a0, tools disagree on the signs of a1 and a2; give the "
                "numerator as b and the denominator as a, with a0 = 1 and SciPy's signs"
            )
        elif first > 1 or max(names) - first >= len(names):
            fault = f"{path}: the numbered constants {stem[:40]} have a gap; give every one"
        variables[stem] = replace(joined, fault=fault)
    return variables


def _joined(members: list[Variable]) -> Variable:
    fault = next((member.fault for member in members if member.fault), None)
    if len({member.scale for member in members}) > 1:
        values = [member.values.item() * (member.scale or 1) for member in members]
        return Variable(np.array(values), fault=fault)
    values = [member.values.item() for member in members]
    widths = [member.width or 0 for member in members]
    return Variable(np.array(values), max(widths) or None, members[0].scale, fault=fault)


def _joined_sections(path: Path, variables: dict[str, Variable]) -> dict[str, Variable]:
    """HDL Coder's coeff_b1_section1 to coeff_a3_sectionN, counted from 1, and its scaleconstN."""
    rest = dict(variables)
    sections: dict[int, dict[str, Variable]] = {}
    for name, variable in variables.items():
        if (match := _SECTION_MEMBER.fullmatch(name)) and variable.values.size == 1:
            sections.setdefault(int(match[2]), {})[match[1].lower()] = rest.pop(name)
    if not sections:
        return rest
    names = [name for name in rest if name.lower().startswith("scaleconst")]
    gains = [rest.pop(name) for name in names if rest[name].values.size == 1]
    members = [*gains, *(member for section in sections.values() for member in section.values())]
    fault = next((member.fault for member in members if member.fault), None)
    if any(member.values.dtype.kind == "i" and member.scale is None for member in members):
        fault = f"{path}: the sections' binary points are not stated; keep the sfix comments"
    rows = []
    for _, section in sorted(sections.items()):
        given = {key: part.values.item() * (part.scale or 1) for key, part in section.items()}
        rows.append([given.get(key, key == "a1") for key in ("b1", "b2", "b3", "a1", "a2", "a3")])
    rest["sos"] = Variable(np.array(rows, dtype=np.float64), fault=fault)
    return rest | {"g": _joined(gains)} if gains else rest


def with_cmsis_uses(variables: dict[str, Variable], text: str, code: str) -> dict[str, Variable]:
    """Mark the arrays that are meant for CMSIS-DSP's biquads or its FIR filters.

    Parameters
    ----------
    variables
        The file's constants.
    text
        The file, with its comments.
    code
        Its tokens after preprocessing, joined by spaces.

    Returns
    -------
    dict
        The constants with their uses, and the post-shift of each call that states one.
    """
    result = dict(variables)
    is_cmsis = bool(_CMSIS.search(text))
    says_negated = bool(_NEGATED_ORDER.search(text))
    calls = [match[0] for match in _CMSIS_CALL.finditer(code)]
    for name, variable in variables.items():
        if variable.values.size < 2 or variable.fault:
            continue
        call = next((call for call in calls if name in call.split()), "")
        values = 1.0 * variable.values.ravel()
        order = resembled_sections(values)
        if call.startswith("arm_fir"):
            result[name] = replace(variable, use="cmsis fir")
        elif call or (order and says_negated) or (is_cmsis and _is_only_cmsis(name, order, values)):
            result[name] = replace(variable, use="cmsis biquads")
            if shift := re.search(r", ([0-9]{1,2}) [)}] $", call):
                result[f"{name}_postShift"] = Variable(np.array(int(shift[1])))
        elif is_cmsis and not order and symmetry(values) != "symmetric" and "arm_" in text:
            note = "warning: read in the order written; CMSIS-DSP's FIR filters keep taps reversed"
            is_taps = split_name(name).role is None or role(name) == "b"
            result[name] = replace(variable, notes=(*variable.notes, *[note] * is_taps))
    return result


def _is_only_cmsis(name: str, order: str | None, values: Floats) -> bool:
    """Whether biquads make sense in CMSIS-DSP's layout and in no other."""
    if order == "b0 0 b1 b2 a1 a2":
        return True
    if order != "b0 b1 b2 a1 a2" and not (_BIQUAD_NAME.search(name) and len(values) % 5 == 0):
        return False
    a1, a2 = values[3::5], values[4::5]
    if (values == np.rint(values)).all():
        # Resonant poles have a2 > 0 in SciPy's signs. The post-shift must be stated besides.
        return bool(order and (a2 <= 0).all() and a2.any())
    return bool(is_stable(-a1, -a2).all() and not is_stable(a1, a2).all())
