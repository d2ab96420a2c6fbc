"""What may stand in generated HDL as a name, and how a user's text stays a comment."""

from __future__ import annotations

import re

from ...design.core.errors import BadInputError

MAX_NAME_LENGTH = 64

_VERILOG = """
    accept_on alias always always_comb always_ff always_latch and assert assign assume automatic
    before begin bind bins binsof bit bool break buf bufif0 bufif1 byte case casex casez cell
    chandle checker class clocking cmos config const constraint context continue cover covergroup
    coverpoint cross deassign default defparam design disable dist do edge else end endcase
    endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface
    endmodule endpackage endprimitive endprogram endproperty endsequence endspecify endtable
    endtask enum event eventually expect export extends extern final first_match for force foreach
    forever fork forkjoin function generate genvar global highz0 highz1 if iff ifnone ignore_bins
    illegal_bins implements implies import incdir include initial inout input inside instance int
    integer interconnect interface intersect join join_any join_none large let liblist library
    local localparam logic longint macromodule matches medium modport module nand negedge nettype
    new nexttime nmos nor noshowcancelled not notif0 notif1 null or output package packed
    parameter pmos posedge primitive priority program property protected pull0 pull1 pulldown
    pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase randsequence rcmos real
    realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0 rtranif1
    s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal
    showcancelled signed small soft solve specify specparam static string strong strong0 strong1
    struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this throughout
    time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type
    typedef union unique unique0 unsigned until until_with untyped use uwire var vectored virtual
    void wait wait_order wand weak weak0 weak1 while wildcard wire with within wone wor wreal xnor
    xor
"""
VERILOG_KEYWORDS = frozenset(_VERILOG.split())
_VHDL = """
    abs access after alias all and architecture array assert assume attribute begin block body
    buffer bus case component configuration constant context cover default disconnect downto else
    elsif end entity exit fairness file for force function generate generic group guarded if
    impure in inertial inout is label library linkage literal loop map mod nand new next nor not
    null of on open or others out package parameter port postponed procedure process property
    protected pure range record register reject release rem report restrict return rol ror select
    sequence severity shared signal sla sll sra srl strong subtype then to transport type
    unaffected units until use variable vmode vprop vunit wait when while with xnor xor
    assume_guarantee inherit restrict_guarantee
"""
# A component of such a name would hide the type of its own ports.
_VHDL_TYPES = ("std_logic", "std_logic_vector")
# Legal Verilog names that a tool has taken for itself, with the reason to give.
_TAKEN = {
    "std": "SystemVerilog's built-in package has it",
    "randomize": "SystemVerilog's built-in function has it",
    "TOP": "Verilator gives it to its own top level",
    r"_\d+_": "Yosys numbers its own wires like that",
}
_PORT = re.compile(r"clk|rst|[sm]_axis_t(data|valid|ready|last)")


def check_module_name(name: str) -> None:
    """Refuse what is no name for a Verilog or SystemVerilog module.

    Stored designs pass through this check, so it may never become stricter: a further rule
    belongs in `check_name_suits_tools`.

    Parameters
    ----------
    name : str
        The top module's name.

    Raises
    ------
    BadInputError
        If it is no plain identifier, too long, a keyword or a port's name.
    """
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) or len(name) > MAX_NAME_LENGTH:
        raise BadInputError(
            f"name must be up to {MAX_NAME_LENGTH} letters, digits and underscores, and not start "
            f"with a digit; in place of {name[:80]!r} try {module_name_like(name)!r}"
        )
    if name in VERILOG_KEYWORDS:
        raise BadInputError(f"name {name!r} is a Verilog keyword; try '{name}_filter'")
    if _PORT.fullmatch(name):
        raise BadInputError(f"name {name!r} is that of a port; try '{name}_filter'")


def check_name_suits_tools(name: str) -> None:
    """Refuse, for a new build, a legal name on which a simulator or Yosys would fail.

    Parameters
    ----------
    name : str
        The top module's name.

    Raises
    ------
    BadInputError
        With the reason, and a name to use in its place.
    """
    if reason := _why_taken(name):
        raise BadInputError(f"name {name!r} is taken, as {reason}; try {module_name_like(name)!r}")


def _why_taken(name: str) -> str | None:
    return next((why for pattern, why in _TAKEN.items() if re.fullmatch(pattern, name)), None)


def module_name_like(text: str) -> str:
    """Make a module name.

    Parameters
    ----------
    text : str
        Any text, such as a file's stem.

    Returns
    -------
    str
        A name that resembles it, and passes both checks above.
    """
    name = re.sub(r"[^A-Za-z0-9_]+", "_", text).strip("_")
    is_reserved = name in VERILOG_KEYWORDS or _PORT.fullmatch(name) or _why_taken(name)
    if not name or name[0].isdigit() or is_reserved:
        name = f"filter_{name}".rstrip("_")
    return name[:MAX_NAME_LENGTH]


def vhdl_name(name: str) -> str:
    """Spell a Verilog name so that VHDL-93 and VHDL-2008 take it.

    Parameters
    ----------
    name : str
        A name that passes `check_module_name`.

    Returns
    -------
    str
        The name itself, or an extended identifier where a basic one will not do.
    """
    is_free = name.lower() not in (*_VHDL.split(), *_VHDL_TYPES)
    return name if is_free and re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name) else f"\\{name}\\"


def comment(text: str) -> str:
    """Make a user's text safe to stand in a comment.

    Parameters
    ----------
    text : str
        Any text.

    Returns
    -------
    str
        One line of printable ASCII, which no tool reads as a directive or a continued line.
    """
    plain = re.sub(r"[^ -~]|[`\\]", "?", text).replace("/*", "/ *").replace("*/", "* /")
    return re.sub(r"(?i)\b(verilator|synopsys|synthesis|pragma|translate)", r"~\1", plain)
