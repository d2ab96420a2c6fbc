"""Finds every name that source code gives constant numbers."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from .....design.core.errors import BadInputError
from ...limits import check_container, check_numbers
from ...tokens import ascii_signs
from ..contents import Contents, Variable
from ..lists import read_list
from ..names import split_name
from .arrays import to_variable
from .conventions import joined_scalars, with_cmsis_uses, with_divisors_inverted, with_stated_scales
from .declarations import Declaration, declaration
from .expressions import (
    INCLUDED_FILE,
    UNKNOWN_BRANCH,
    Aggregate,
    Evaluator,
    NotConstantError,
    Value,
)
from .lexer import Language, Token, split, without_comments
from .preprocessor import Preprocessor

_LIST_OPENERS = ("(", "{", "'{")
_OPENERS, _CLOSERS = (*_LIST_OPENERS, "["), (")", "}", "]")
_LONGEST_HEAD = 60
_CASE_LABEL = re.compile(r"(?:.* )?when (\S+) => (\w+)|(?:.* )?([0-9']\S*) : (?:begin )?(\w+)")
_NUMERIC = re.compile(r"\.?[0-9]|'[sbodh]", re.IGNORECASE)
_VHDL_NUMERIC = re.compile(r'[0-9]|\w{0,2}"[0-9a-f_]+"$')


def read_source(path: Path, text: str, language: Language) -> Contents:
    """Read the constant arrays and numbers of a source file.

    Parameters
    ----------
    path, text
        The file, and what it holds.
    language
        Its language.

    Returns
    -------
    Contents
        The constants. A list of numbers that cannot be worked out carries a fault.

    Raises
    ------
    BadInputError
        If the preprocessor's directives are damaged, or a limit is passed.
    """
    text = ascii_signs(text)
    code = without_comments(text, language)
    check_numbers(path, code)
    preprocessor = Preprocessor(path, language)
    tokens = preprocessor.tokens(code)
    scanner = _Scanner(path, language, preprocessor.doubtful_lines)
    for name, body in preprocessor.definitions().items():
        scanner.define(name, body)
    scanner.scan(tokens)
    variables = scanner.variables()
    if not any(variable.values.size > 1 for variable in variables.values()):
        if _is_bare(tokens):
            return read_list(path, _as_text(path, tokens))
        if re.search(r"=\s*\[", code):  # MATLAB's or Python's list, saved under this suffix.
            return read_list(path, text)
    variables = with_divisors_inverted(variables, code)
    variables = joined_scalars(path, with_stated_scales(variables, text))
    check_container(path, 0, len(variables))
    variables = with_cmsis_uses(variables, text, " ".join(token.text for token in tokens))
    return Contents(path, language.value, variables, is_program=True)


def _is_bare(tokens: list[Token]) -> bool:
    """Whether this is numbers alone, as in a file that is included between two braces."""
    return bool(tokens) and not any(token.text.isidentifier() for token in tokens)


def _as_text(path: Path, tokens: list[Token]) -> str:
    lines = [""] * max(token.line for token in tokens)
    for token in tokens:
        if token.text in (UNKNOWN_BRANCH, INCLUDED_FILE):
            raise BadInputError(f"{path}, {NotConstantError(token)}")
        lines[token.line - 1] += token.text + " " * (token.text not in "+-")
    return "\n".join(lines).replace(" ,", ",")


class _Scanner:
    """Goes through the statements, and keeps what each assignment of constants gives."""

    def __init__(self, path: Path, language: Language, doubtful_lines: dict[int, int]) -> None:
        self._path, self._language, self._doubtful_lines = path, language, doubtful_lines
        self._numbers: dict[str, float] = {}
        self._types: dict[str, str] = {}
        self._declared: dict[str, Declaration] = {}
        self._variables: dict[str, Variable] = {}
        self._external: set[str] = set()
        self._by_case: set[str] = set()
        self._elements: dict[str, list[tuple[Token, int | None, Value | None]]] = {}

    def define(self, name: str, body: list[Token]) -> None:
        """Take a macro as a number, or as a list if it has commas."""
        if not body:
            return
        ranges: tuple[None, ...] = ()
        if any(token.text == "," for token in body):
            ranges = (None,)
            if body[0].text not in _LIST_OPENERS:
                body = [Token("'{", body[0].line), *body, Token("}", body[-1].line)]
        self._initialize(Declaration(name, ranges), body)

    def scan(self, tokens: list[Token]) -> None:
        """Take in the declarations and assignments."""
        earlier = ""
        for head, value in self._statements(tokens):
            is_next = head.startswith(", ")
            head = head.removeprefix(", ")
            if is_next and re.fullmatch(r"\w+(?: \[.*)?", head):
                # The second name of one declaration has the first one's type.
                head = re.sub(r"\w+(?: \[[^\]]*\])*$", "", earlier) + head
            earlier = head
            if defined := re.search(r"\b(?:sub)?type (\w+) is (.*)", head):
                self._types[defined[1]] = defined[2]
                continue
            declared = declaration(head, self._language, self._types, self._integer)
            if declared is None or re.search(r"\bfor \(", head):
                continue
            if "typedef" in head.split():
                self._types[declared.name] = head.partition("typedef ")[2]
            elif value and (label := _CASE_LABEL.fullmatch(head)):
                self._by_case.add(label[2] or label[4])
                self._assign(label[2] or label[4], self._integer(label[1] or label[3]), value)
            elif declared.is_typed:
                self._declared[declared.name] = declared
                is_part = declared.ranges and split_name(declared.name).role in ("a", "b", "sos")
                if is_part and "extern" in head.split():
                    self._external.add(declared.name)
                if value and re.search(r"\b_?complex\b", head, re.IGNORECASE):
                    cause = "the values are complex, and only real filters are supported"
                    self._refuse(declared, value[0], f"{cause}; give the two parts as two arrays")
                elif value and not re.search(r"\barm_\w+_inst", head):
                    self._initialize(declared, value)
            elif value and len(declared.ranges) == 1:
                indices = declared.ranges[0]
                self._assign(declared.name, indices.start if indices else None, value)
            elif value and not declared.ranges and value[0].text in _LIST_OPENERS:
                whole = self._declared.get(declared.name, replace(declared, ranges=(None,)))
                if whole.ranges:
                    self._initialize(whole, value)

    def variables(self) -> dict[str, Variable]:
        """All that was found, with the elements that were assigned one by one joined."""
        for name, elements in self._elements.items():
            known = [(index, item) for _, index, item in elements if None not in (index, item)]
            items = [item for _, item in known if item is not None]
            if len(known) < 2 or not any(items):
                continue
            # A state machine's `case` maps its states to each other, and is no ROM of taps.
            states = {index for index, _ in known}
            if name in self._by_case and all(isinstance(i, int) and i in states for i in items):
                continue
            first = elements[0][0]
            declared = self._declared.get(name, Declaration(name))
            if not declared.ranges:
                declared = replace(declared, ranges=(None,))
            unknown = [
                token for token, index, item in elements if index is not None and item is None
            ]
            doubts = {self._doubtful_lines.get(token.line) for token, _, _ in elements}
            if len(doubts) > 1:
                unknown = [Token(UNKNOWN_BRANCH, max(doubt or 0 for doubt in doubts))]
            self._variables.pop(name, None)
            if unknown:
                self._keep(name, self._faulty(NotConstantError(unknown[0])), first)
            else:
                self._store(declared, Aggregate([index for index, _ in known], items), first)
        for name in sorted(self._external - set(self._variables)):
            fault = f"{self._path}: {name[:40]} is defined in another file; paste its values in"
            self._variables[name] = Variable(np.ones(2), fault=fault)
        return self._variables

    def _statements(self, tokens: list[Token]) -> Iterator[tuple[str, list[Token]]]:
        """Each statement's left side as text, and the tokens of its value if it has one."""
        signs = {Language.C: ("=",), Language.VHDL: (":=", "<="), Language.VERILOG: ("=", "<=")}
        head: list[str] = []
        position = 0
        while position < len(tokens):
            text = tokens[position].text
            is_braced = text == "{" and self._language is Language.C and _takes_braces(head)
            if text in signs[self._language] or is_braced:
                start = position + (not is_braced)
                position = _end_of_value(tokens, start)
                yield " ".join(head[-_LONGEST_HEAD:]), tokens[start:position]
                head = []
                continue
            if text in (";", "{", "}"):
                yield " ".join(head[-_LONGEST_HEAD:]), []
                head = []
            elif text not in (UNKNOWN_BRANCH, INCLUDED_FILE):
                head.append(text.replace(" ", ""))
            position += 1

    def _evaluate(self, tokens: list[Token]) -> Value:
        return Evaluator(tokens, self._language, self._numbers).value()

    def _integer(self, text: str) -> int | None:
        with suppress(NotConstantError):
            value = self._evaluate(split(text, 0, self._language))
            if isinstance(value, int) and abs(value) < 1 << 31:
                return value
        return None

    def _assign(self, name: str, index: int | None, tokens: list[Token]) -> None:
        value = None
        with suppress(NotConstantError):
            value = self._evaluate(tokens)
        self._elements.setdefault(name, []).append((tokens[0], index, value))

    def _initialize(self, declared: Declaration, tokens: list[Token]) -> None:
        try:
            value = self._evaluate(tokens)
        except NotConstantError as error:
            if self._may_be_coefficients(declared, [token.text for token in tokens]):
                is_list = declared.ranges or tokens[0].text in ("{", "'{")
                self._keep(declared.name, self._faulty(error, 1 + bool(is_list)), tokens[0])
            return
        if isinstance(value, Aggregate) and not declared.ranges and self._language is Language.C:
            self._store_members(declared.name, value, tokens[0])
        else:
            self._store(declared, value, tokens[0])

    def _may_be_coefficients(self, declared: Declaration, texts: list[str]) -> bool:
        """Whether a value that cannot be worked out might have been part of a filter."""
        if UNKNOWN_BRANCH in texts or INCLUDED_FILE in texts:
            return True
        if not declared.ranges and not ("," in texts and texts[0] in _LIST_OPENERS):
            return "gain" in declared.name.lower()
        # Code has many lists that are no coefficients, but those are not mostly numbers.
        numeric = _VHDL_NUMERIC if self._language is Language.VHDL else _NUMERIC
        numbers = sum(bool(numeric.match(text)) for text in texts)
        is_named = split_name(declared.name).role in ("a", "b", "sos", "gain")
        return "," in texts and (is_named or numbers > max(texts.count(",") / 2, 1))

    def _refuse(self, declared: Declaration, first: Token, cause: str) -> None:
        self._keep(declared.name, self._faulty(NotConstantError(first, cause)), first)

    def _store_members(self, name: str, struct: Aggregate, first: Token) -> None:
        """A struct's members count under their own names, if the initializer gives those."""
        if all(isinstance(key, str) for key in struct.keys):
            for key, item in zip(struct.keys, struct.items, strict=True):
                self._store(Declaration(f"{name}_{key}"), item, first)
        elif len(struct.items) == 1:
            self._store(Declaration(name), struct.items[0], first)
        else:
            cause = f"{name[:40]} is a struct whose members are not named; give plain arrays"
            self._refuse(Declaration(name), first, cause)

    def _store(self, declared: Declaration, value: Value, first: Token) -> None:
        try:
            variable = to_variable(self._path, first.line, declared, value)
        except BadInputError as error:
            variable = Variable(np.ones(1 + isinstance(value, Aggregate)), fault=str(error))
        # An array of zeros is a delay line or a buffer.
        if variable.values.any() or not isinstance(value, Aggregate):
            self._keep(declared.name, variable, first)

    def _faulty(self, error: NotConstantError, size: int = 2) -> Variable:
        return Variable(np.ones(size), fault=f"{self._path}, {error}")

    def _keep(self, name: str, variable: Variable, first: Token) -> None:
        doubt = self._doubtful_lines.get(first.line)
        earlier = self._variables.get(name)
        if earlier and (earlier.fault or not np.array_equal(earlier.values, variable.values)):
            cause = f"{name[:40]} is defined a second time; rename or remove one of the two"
            token = Token(UNKNOWN_BRANCH, doubt) if doubt else first
            variable = self._faulty(NotConstantError(token, cause), variable.values.size)
        elif doubt:
            note = f"{name[:40]} stands under the condition on line {doubt}, taken to hold"
            variable = replace(variable, notes=(*variable.notes, note))
        self._variables[name] = variable
        self._numbers.pop(name, None)
        if not variable.values.ndim and not variable.fault:
            self._numbers[name] = variable.values.item()


def _takes_braces(head: list[str]) -> bool:
    """Whether a brace after these tokens is C++'s initializer, as in `float h[3]{...}`."""
    return head[-1:] == ["]"] or (head[-2:-1] == [">"] and head[-1].isidentifier())


def _end_of_value(tokens: list[Token], start: int) -> int:
    """The position of the comma, semicolon or bracket that ends the value at `start`."""
    depth = 0
    for position in range(start, len(tokens)):
        text = tokens[position].text
        depth += (text in _OPENERS) - (text in _CLOSERS)
        if depth < 0 or text == ";" or (text == "," and not depth):
            return position
    return len(tokens)
