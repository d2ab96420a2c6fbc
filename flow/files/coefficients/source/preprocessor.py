"""The preprocessors of C and Verilog, for one file and with no macros given from outside."""

import re
from dataclasses import dataclass
from pathlib import Path

from .....design.core.errors import BadInputError
from ...limits import MAX_TAPS
from .expressions import INCLUDED_FILE, UNKNOWN_BRANCH, Evaluator, NotConstantError
from .lexer import Language, Token, split

_MOST_TOKENS = 12 * MAX_TAPS
_DEEPEST = 40
_DIRECTIVES = {
    Language.C: re.compile(r"\s*#\s*(\w*)(.*)"),
    Language.VERILOG: re.compile(r"\s*`(define|undef|ifn?def|elsif|else|endif|include)\b(.*)"),
}
_INLINE_DIRECTIVE = re.compile(r"(`(?:ifn?def|elsif)\s+\w+|`else\b|`endif\b)")
_DEFINITION = re.compile(r"\s*(\w+)(?:\(([^)]*)\))?(.*)")


@dataclass(frozen=True)
class _Macro:
    """`doubt` is the line of an undecided condition under which the macro was defined."""

    parameters: list[str] | None
    body: list[str]
    line: int
    doubt: int | None


@dataclass
class _Condition:
    """One #if: whether its present branch holds, and an earlier one did. None is not known."""

    line: int
    holds: bool | None
    held: bool | None


class Preprocessor:
    """Expands macros and drops the branches that are known not to hold.

    A macro that the file does not define may be defined by the compiler's command line. So a
    condition on it is not known: all its branches are kept, each behind an `UNKNOWN_BRANCH`.

    Parameters
    ----------
    path
        The file, for messages.
    language
        VHDL has no preprocessor, and is only split into tokens.

    Attributes
    ----------
    doubtful_lines : dict
        For each line inside an undecided branch, the line of its condition.
    """

    def __init__(self, path: Path, language: Language) -> None:
        self._path, self._language = path, language
        self._prefix = "`" if language is Language.VERILOG else ""
        self._macros: dict[str, _Macro] = {}
        self._undefined: set[str] = set()
        self._used: set[str] = set()
        self._conditions: list[_Condition] = []
        self._expanded = 0
        self.doubtful_lines: dict[int, int] = {}

    def tokens(self, text: str) -> list[Token]:
        """Preprocess a text.

        Parameters
        ----------
        text
            Source code without comments.

        Returns
        -------
        list of Token
            What a compiler would see.

        Raises
        ------
        BadInputError
            If conditions are not paired, or macros expand beyond the limit.
        """
        result: list[Token] = []
        pending: list[Token] = []
        lines, pattern = self._logical_lines(text), _DIRECTIVES.get(self._language)
        for index, (line, content) in enumerate(lines):
            if pattern and (directive := pattern.fullmatch(content)):
                result += self._expand(pending)
                pending = []
                following = lines[index + 1][1] if index + 1 < len(lines) else ""
                result += self._obey(directive[1].lower(), directive[2], line, following)
            elif self._is_active:
                pending += split(content, line, self._language)
                if self._doubt:
                    self.doubtful_lines[line] = self._doubt
        if self._conditions:
            raise BadInputError(
                f"{self._path}, line {self._conditions[-1].line}: this condition has no endif; "
                "the file may be cut short"
            )
        return result + self._expand(pending)

    def definitions(self) -> dict[str, list[Token]]:
        """The macros that may be numbers or lists of their own, each with its expanded body."""
        return {
            name.lstrip("`"): self._expand([Token(name, macro.line)])
            for name, macro in self._macros.items()
            if macro.parameters is None and not (name in self._used and "," in macro.body)
        }

    @property
    def _is_active(self) -> bool:
        return all(condition.holds is not False for condition in self._conditions)

    @property
    def _doubt(self) -> int | None:
        return next((entry.line for entry in self._conditions if entry.holds is None), None)

    def _logical_lines(self, text: str) -> list[tuple[int, str]]:
        lines: list[tuple[int, str]] = []
        pieces: list[str] = []
        for line, content in enumerate([*text.split("\n"), ""], 1):
            pieces.append(content.rstrip().removesuffix("\\"))
            if not content.rstrip().endswith("\\"):
                joined, first = " ".join(pieces), line + 1 - len(pieces)
                parts = _INLINE_DIRECTIVE.split(joined) if self._prefix else [joined]
                lines += [(first, part) for part in parts if part.strip()]
                pieces = []
        return lines

    def _obey(self, word: str, rest: str, line: int, following: str) -> list[Token]:
        if word in ("if", "ifdef", "ifndef", "elif", "elsif", "elifdef", "else", "endif"):
            return self._branch(word, rest, line, following)
        definition = _DEFINITION.fullmatch(rest)
        if not self._is_active:
            return []
        if word == "include":
            return [Token(INCLUDED_FILE, line)]
        if word in ("define", "undef") and definition:
            name = self._prefix + definition[1]
            names = None if definition[2] is None else re.findall(r"\w+", definition[2])
            body = [token.text for token in split(definition[3], line, self._language)]
            earlier = self._macros.pop(name, None)
            if self._doubt and earlier and (word == "undef" or earlier.body != body):
                self._macros[name] = _Macro(names, [UNKNOWN_BRANCH], self._doubt, self._doubt)
            elif word == "define":
                self._macros[name] = _Macro(names, body, line, self._doubt)
            elif not self._doubt:
                self._undefined.add(name)
        return []

    def _branch(self, word: str, rest: str, line: int, following: str) -> list[Token]:
        if word.startswith("if"):
            if len(self._conditions) > _DEEPEST:
                raise BadInputError(f"{self._path}, line {line}: conditions are nested too deeply")
            self._conditions.append(_Condition(line, False, not self._is_active))
        elif not self._conditions:
            raise BadInputError(f"{self._path}, line {line}: this {word} has no if; remove it")
        condition = self._conditions[-1]
        was_unknown = condition.holds is None
        if word == "endif":
            self._conditions.pop()
        elif condition.held:
            condition.holds = False
        else:
            holds = True if word == "else" else self._test(word, rest, line, following)
            condition.holds = None if holds and condition.held is None else holds
            condition.held = condition.held if holds is False else holds
        return [Token(UNKNOWN_BRANCH, condition.line)] * (was_unknown or condition.holds is None)

    def _test(self, word: str, rest: str, line: int, following: str) -> bool | None:
        if word not in ("if", "elif"):
            rest = f"{'!' * (word == 'ifndef')} defined {rest}"
        absent = re.fullmatch(r"\s*!\s*defined[\s(]+(\w+)[\s)]*", rest)
        # An include guard, or a macro's default.
        if absent and re.match(rf"\s*[#`]\s*define\s+{absent[1]}\b", following, re.IGNORECASE):
            return self._prefix + absent[1] not in self._macros
        rest = re.sub(r"\bdefined\s*(?:\(\s*(\w+)\s*\)|(\w+))", self._is_defined, rest)
        tokens = split(rest, line, self._language)
        if any(token.text in self._macros and self._macros[token.text].doubt for token in tokens):
            return None
        try:
            constants = {"true": 1, "false": 0}
            return bool(Evaluator(self._expand(tokens), self._language, constants).value())
        except NotConstantError:
            return None

    def _is_defined(self, match: re.Match[str]) -> str:
        name = self._prefix + (match[1] or match[2])
        if name in self._macros:
            return "?" if self._macros[name].doubt else "1"
        return "0" if name in self._undefined else "?"

    def _expand(self, tokens: list[Token], within: tuple[str, ...] = ()) -> list[Token]:
        """Replace macros by their bodies. `within` are those being replaced, which stay."""
        result: list[Token] = []
        position = 0
        while position < len(tokens):
            token, position = tokens[position], position + 1
            macro = None if token.text in within else self._macros.get(token.text)
            arguments: list[list[Token]] = []
            end = position
            if macro and macro.parameters is not None:
                arguments, end = _arguments(tokens, position)
            if macro is None or len(arguments) != len(macro.parameters or []):
                result.append(token)
                continue
            position = end
            self._used.add(token.text)
            given = dict(zip(macro.parameters or [], arguments, strict=True))
            line = macro.line if macro.body == [UNKNOWN_BRANCH] else token.line
            body = [new for text in macro.body for new in given.get(text, [Token(text, line)])]
            self._expanded += len(body) + 1
            if self._expanded > _MOST_TOKENS or len(within) > _DEEPEST:
                raise BadInputError(
                    f"{self._path}, line {token.line}: macros expand beyond the limit; "
                    "write the values out"
                )
            result += self._expand(body, (*within, token.text))
        return result


def _arguments(tokens: list[Token], start: int) -> tuple[list[list[Token]], int]:
    """The arguments of a macro's call, and the position after them."""
    arguments: list[list[Token]] = [[]]
    depth = 0
    for position in range(start, min(len(tokens), start + 1000)):
        text = tokens[position].text
        depth += (text == "(") - (text == ")")
        if depth <= 0:
            return (arguments, position + 1) if position > start else ([], start)
        if text == "," and depth == 1:
            arguments.append([])
        elif position > start:
            arguments[-1].append(tokens[position])
    return [], start
