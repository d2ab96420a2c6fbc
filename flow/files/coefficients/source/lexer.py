"""Tells the language of source code, and splits it into tokens."""

import re
from enum import Enum
from typing import NamedTuple


class Language(Enum):
    """A language that coefficients are read from. The value is its name for the user."""

    C = "C source"
    VHDL = "VHDL source"
    VERILOG = "Verilog source"


class Token(NamedTuple):
    """A word, number or sign, and its line counted from 1."""

    text: str
    line: int


_SUFFIXES = {
    Language.C: (".h", ".c", ".hpp", ".cpp", ".hh", ".cc", ".hxx", ".cxx", ".ino"),
    Language.VHDL: (".vhd", ".vhdl"),
    Language.VERILOG: (".v", ".vh", ".sv", ".svh"),
}
_SIGNATURES = {
    Language.VHDL: r"^ *constant +\w+ *:[^;]{1,200}:=",
    Language.VERILOG: r"^ *(?:localparam |`(?:define|ifn?def) |assign +\w+ *\[)|= *'\{",
    Language.C: r"^ *#(?:ifn?def |define |endif|include *[<\"])"
    r"|^ *\w[\w:<>, ]{0,80}[ >]\w+ *(?:\[[^\]\n]{0,80}\] *)+\w* *=\s*\{|^[\w ]{0,40}std::\w+ *<",
}
_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_BLOCK_COMMENT = r"/\*(?s:.*?)(?:\*/|\Z)"
_COMMENTS = {
    Language.C: re.compile(rf"{_STRING}|'(?:\\.|.)'|(//.*|{_BLOCK_COMMENT})"),
    Language.VHDL: re.compile(rf"{_STRING}|(--.*|{_BLOCK_COMMENT})"),
    Language.VERILOG: re.compile(rf"{_STRING}|(//.*|{_BLOCK_COMMENT}|\(\*(?!\)).*?\*\))"),
}
# A number takes in every letter that touches it, so that a damaged one is never read in part.
_COMMON = r"\.?[0-9](?:[eEpP][-+]|[\w.#])*+|\w+|<<<|>>>|<<|>>|\*\*|[<>=!]=|&&|\|\||::|\S"
_TOKENS = {
    Language.C: re.compile(rf"{_STRING}|[0-9]+(?:'[0-9]+)+|{_COMMON}"),
    Language.VHDL: re.compile(rf"[0-9]*[a-zA-Z]{{0,2}}{_STRING}|:=|=>|{_COMMON}"),
    Language.VERILOG: re.compile(
        rf"{_STRING}|(?:[0-9]+ *)?'[sS]?[bodhBODH] *\w+|'\{{|'0\b|[`$]\w+|{_COMMON}"
    ),
}


def language_of(suffix: str, text: str) -> Language | None:
    """Tell the language of a file.

    Parameters
    ----------
    suffix
        The file's suffix, in lower case with its dot.
    text
        The start of the file, which decides where the suffix does not.

    Returns
    -------
    Language or None
        None if the text is no source code.
    """
    for language, suffixes in _SUFFIXES.items():
        if suffix in suffixes:
            return language
    for language, signature in _SIGNATURES.items():
        if re.search(signature, text, re.IGNORECASE | re.MULTILINE):
            return language
    return None


def without_comments(text: str, language: Language) -> str:
    """The text with a space for each comment. Every line keeps its number."""
    return _COMMENTS[language].sub(
        lambda match: " " + "\n" * match[0].count("\n") if match[1] else match[0], text
    )


def split(content: str, line: int, language: Language) -> list[Token]:
    """Split one line into tokens.

    Parameters
    ----------
    content
        The line, without comments.
    line
        Its number, counted from 1.
    language
        Decides how literals are spelled.

    Returns
    -------
    list of Token
        VHDL, which ignores letter case, comes in lower case.
    """
    content = content.lower() if language is Language.VHDL else content
    return [Token(text, line) for text in _TOKENS[language].findall(content)]
