"""Works out constant expressions: literals, arithmetic, conversions and lists of them."""

import math
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...limits import MAX_TAPS, MAX_WIDTH
from ..memory_words import signed
from .lexer import Language, Token

UNKNOWN_BRANCH = "<unknown branch>"
"""The token that stands where the preprocessor could not decide what follows."""
INCLUDED_FILE = "<included file>"

_DEEPEST = 40


class NotConstantError(Exception):
    """The tokens are no constant that can be worked out. The text gives line, cause and mend."""

    def __init__(self, token: Token, cause: str | None = None) -> None:
        if token.text == UNKNOWN_BRANCH:
            cause = (
                "it is not known which branch of this condition holds; define its macro at the "
                "top of the file, or delete the other branch"
            )
        elif token.text == INCLUDED_FILE:
            cause = "the values are in an included file; name that file, or paste them in"
        cause = cause or f"{token.text[:40]!r} is not a number; write the value out"
        super().__init__(f"line {token.line}: {cause}")


class BitPattern(int):
    """An integer written as `width` bits, whose sign the declaration decides."""

    width: int

    @classmethod
    def of(cls, value: int, width: int) -> "BitPattern":
        """The pattern of `width` bits whose unsigned value is `value`."""
        pattern = cls(value)
        pattern.width = width
        return pattern


@dataclass(frozen=True)
class Aggregate:
    """A list in braces or parentheses. A key is an index, a member's name, "others" or None."""

    keys: list[int | str | None]
    items: list["Value"]
    is_concatenation: bool = False


Value = int | float | Aggregate


def _divide(left: float, right: float) -> float:
    """Integers divide toward zero, in all three languages."""
    return int(left / right) if isinstance(left, int) and isinstance(right, int) else left / right


def _concatenate(left: object, right: object) -> BitPattern:
    """VHDL's `"11" & x"FFF4"`."""
    if not (isinstance(left, BitPattern) and isinstance(right, BitPattern)):
        raise TypeError
    return BitPattern.of(left << right.width | right, left.width + right.width)


def _round(value: float) -> int:
    """Halves round away from zero."""
    return int(value + math.copysign(0.5, value))


def _limited(apply: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Keep a power or a shift from growing without bound."""
    return lambda left, right: apply(left, right) if abs(right) <= 2 * MAX_WIDTH else math.inf


_LEVELS: tuple[dict[str, Callable[[Any, Any], Any]], ...] = (
    {"||": lambda left, right: bool(left or right)},
    {"&&": lambda left, right: bool(left and right)},
    {"==": operator.eq, "!=": operator.ne},
    {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge},
    dict.fromkeys(("<<", "<<<"), _limited(operator.lshift))
    | dict.fromkeys((">>", ">>>"), operator.rshift),
    {"&": _concatenate, "+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": _divide},
    {"**": _limited(operator.pow)},
)
_BINARY = {
    sign: (rank, apply) for rank, level in enumerate(_LEVELS) for sign, apply in level.items()
}
_POWER_RANK = len(_LEVELS) - 1
_UNARY: dict[str, Callable[[Any], Any]] = {"-": operator.neg, "+": lambda x: x, "!": operator.not_}

REAL_TYPE = re.compile(r"float\w*|double|real\w*|shortreal", re.IGNORECASE)
_INTEGER_TYPE = re.compile(
    r"u?int[0-9]*(?:_t)?|q[0-9]+_t|short|long|char|signed|unsigned|const", re.IGNORECASE
)
_KEEPS_VALUE = re.compile(
    r"\$?(?:to_|conv_)?(?:signed|unsigned|std_u?logic_vector|slv|sfixed)|resize|u?int[0-9]+_c",
    re.IGNORECASE,
)
_RADIXES = {"b": 2, "o": 8, "d": 10, "h": 16, "x": 16}
_DECIMAL = re.compile(r"([0-9]+)[ul]*|((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)[fl]?")
_C_BITS = re.compile(r"()()0([xb])([0-9a-f]+)[ul]*")
_VERILOG_BITS = re.compile(r"([0-9]*)'(s?)([bodh])([0-9a-f]+)")
_VHDL_BITS = re.compile(r'([0-9]*)([su]?)([boxd]?)"([0-9a-f]+)"')


def _literal(text: str, language: Language) -> int | float | None:
    text = text.lower().replace("_", "").replace(" ", "")
    text = text.replace("'", "") if language is Language.C or text == "'0" else text
    if match := _DECIMAL.fullmatch(text):
        if match[2]:
            return float(match[2])
        return int(match[1], 8 if language is Language.C and text[0] == "0" else 10)
    if match := re.fullmatch(r"(2|8|10|16)#([0-9a-f]+)#", text):
        return int(match[2], int(match[1]))
    if re.fullmatch(r"0x[0-9a-f.]+p[-+]?[0-9]+[fl]?", text):
        return float.fromhex(text.rstrip("fl"))
    bits = {Language.C: _C_BITS, Language.VERILOG: _VERILOG_BITS, Language.VHDL: _VHDL_BITS}
    if not (match := bits[language].fullmatch(text)):
        return None
    size, sign, base, digits = match.groups()
    radix = _RADIXES[base or "b"]
    value, written = int(digits, radix), len(digits) * (radix.bit_length() - 1)
    if radix == 10 and not size:
        return value
    width = int(size or written)
    if not 0 < width <= MAX_WIDTH:
        return None
    if sign == "s" and language is Language.VHDL:
        return signed(value, written)
    if value >> width:
        return None
    return signed(value, width) if sign == "s" and size else BitPattern.of(value, width)


class Evaluator:
    """Works out one expression.

    Parameters
    ----------
    tokens
        The expression and nothing else.
    language
        Decides how literals and lists are spelled.
    constants
        The value of each name that the expression may use.
    """

    def __init__(
        self, tokens: Sequence[Token], language: Language, constants: Mapping[str, float]
    ) -> None:
        self._tokens, self._language, self._constants = tokens, language, constants
        self._end = Token("", tokens[-1].line if tokens else 0)
        self._position, self._depth = 0, 0

    def value(self) -> Value:
        """Give the expression's value.

        Returns
        -------
        Value
            A number, or an `Aggregate` of values.

        Raises
        ------
        NotConstantError
            If any token is left unexplained.
        """
        try:
            value = self._expression()
        except (ArithmeticError, ValueError, TypeError):
            token = self._tokens[min(self._position, len(self._tokens)) - 1]
            raise NotConstantError(token, "this has no usable value; write it out") from None
        self._expect("")
        return value

    def _peek(self, ahead: int = 0) -> Token:
        position = self._position + ahead
        return self._tokens[position] if position < len(self._tokens) else self._end

    def _accept(self, text: str) -> bool:
        found = self._peek().text == text
        self._position += found
        return found

    def _expect(self, text: str) -> None:
        if not self._accept(text):
            token = self._peek()
            found = repr(token.text[:40]) if token.text else "the end"
            raise NotConstantError(
                token, f"expected {text or ';'!r} or a comma, not {found}; complete the list"
            )

    def _expression(self, least_rank: int = 0) -> Value:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise NotConstantError(self._peek(), "this is nested too deeply; write the value out")
        left = self._operand()
        while (entry := _BINARY.get(self._peek().text)) and entry[0] >= least_rank:
            sign, before = self._peek(), self._peek(-1)
            if sign.text == "&" and self._language is not Language.VHDL:
                raise NotConstantError(sign)
            # C would subtract, but in a list with a value a line it is a lost comma.
            if sign.text == "-" and sign.line > before.line and before.text[-1] != ")":
                raise NotConstantError(before, "a comma may be missing here; add it")
            self._position += 1
            left = entry[1](left, self._expression(entry[0] + 1))
            if not abs(left) < 1e300:
                raise OverflowError
        if not least_rank and self._accept("?"):
            chosen = self._expression()
            self._expect(":")
            other = self._expression()
            left = chosen if left else other
        self._depth -= 1
        return left

    def _operand(self) -> Value:
        token = self._peek()
        self._position += 1
        text = token.text
        if text in _UNARY:
            result: Value = _UNARY[text](self._expression(_POWER_RANK))
            return result
        if text in ("{", "'{"):
            return self._aggregate("}", text == "{" and self._language is Language.VERILOG)
        if text == "(":
            return self._parenthesized()
        if not text:
            raise NotConstantError(token, "the list breaks off; complete it")
        if text in self._constants:
            return self._operand() if self._accept("'") else self._constants[text]
        if (literal := _literal(text, self._language)) is not None:
            # Verilog's cast to a width, as in 16'(-100).
            return self._operand() if self._accept("'") else literal
        return self._conversion(token)

    def _parenthesized(self) -> Value:
        names: list[str] = []
        while self._language is Language.C and _is_type(self._peek(len(names)).text):
            names.append(self._peek(len(names)).text)
        if names and self._peek(len(names)).text == ")":
            self._position += len(names) + 1
            return _converted(names[-1], self._expression(_POWER_RANK))
        inner = self._aggregate(")")
        return inner.items[0] if inner.keys == [None] else inner

    def _conversion(self, token: Token) -> Value:
        name = token.text
        if name == "static_cast" and self._accept("<"):
            name = self._peek().text
            self._position += 1
            self._expect(">")
        is_qualified = self._accept("'")
        if is_qualified and self._language is Language.VHDL and self._accept("("):
            return self._parenthesized()
        rounds = name.lower() in ("round", "roundf", "lround", "integer")
        if not (_is_type(name) or rounds or _KEEPS_VALUE.fullmatch(name)) or not self._accept("("):
            raise NotConstantError(token)
        value = self._expression()
        if isinstance(value, Aggregate):
            raise NotConstantError(token)
        if _KEEPS_VALUE.fullmatch(name) and self._accept(","):
            self._skip_sizes()
        self._expect(")")
        if rounds or (name == "int" and self._language is Language.VERILOG):
            return _round(value)
        return value if _KEEPS_VALUE.fullmatch(name) else _converted(name, value)

    def _skip_sizes(self) -> None:
        """Pass over the width in `to_signed(5, h'length)`, which need not be known."""
        depth = 0
        while (text := self._peek().text) and (depth or text != ")"):
            depth += (text == "(") - (text == ")")
            self._position += 1

    def _aggregate(self, closer: str, is_concatenation: bool = False) -> Aggregate:
        result = Aggregate([], [], is_concatenation)
        while not self._accept(closer):
            keys = self._keys()
            item = self._expression()
            if self._peek().text in ("=>", ":", "|", "to", "downto"):
                keys = self._choices(item)
                item = self._expression()
            result.keys.extend(keys)
            result.items.extend([item] * len(keys))
            if not self._accept(","):
                self._expect(closer)
                break
        return result

    def _keys(self) -> Sequence[int | str | None]:
        """What names the next item: `.b =`, `[3] =`, `others =>` or `default:`."""
        first, second = self._peek().text, self._peek(1).text
        if first in ("others", "default") and second in ("=>", ":"):
            self._position += 2
            return ["others"]
        if first == "." and self._peek(2).text == "=":
            self._position += 3
            return [second]
        if self._accept("["):
            index = self._index(self._expression())
            self._expect("]")
            self._expect("=")
            return [index]
        return [None]

    def _choices(self, first: Value) -> list[int]:
        """The indices before an arrow, as in `0 | 4 =>` and `1 to 3 =>`."""
        indices = [self._index(first)]
        while not (self._accept("=>") or self._accept(":")):
            if self._accept("to") or self._accept("downto"):
                low, high = sorted((indices.pop(), self._index(self._expression())))
                indices.extend(range(low, high + 1))
            else:
                self._expect("|")
                indices.append(self._index(self._expression()))
        return indices

    def _index(self, value: Value) -> int:
        if not isinstance(value, int) or abs(value) > MAX_TAPS:
            raise ValueError
        return value


def _is_type(name: str) -> bool:
    return bool(REAL_TYPE.fullmatch(name) or _INTEGER_TYPE.fullmatch(name))


def _converted(type_name: str, value: Any) -> int | float:
    if REAL_TYPE.fullmatch(type_name):
        return float(value)
    return value if isinstance(value, int) else int(value)
