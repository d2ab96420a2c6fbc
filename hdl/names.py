"""What may stand in generated HDL as a name, and how a user's text stays a comment."""

from __future__ import annotations

import re

from ..design.errors import BadInputError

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
_VHDL = """
    abs access after alias all and architecture array assert assume attribute begin block body
    buffer bus case component configuration constant context cover default disconnect downto else
    elsif end entity exit fairness file for force function generate generic group guarded if
    impure in inertial inout is label library linkage literal loop map mod nand new next nor not
    null of on open or others out package parameter port postponed procedure process property
    protected pure range record register reject release rem report restrict return rol ror select
    sequence severity shared signal sla sll sra srl strong subtype then to transport type
    unaffected units until use variable vmode vprop vunit wait when while with xnor xor
"""
_PORT = re.compile(r"clk|rst|[sm]_axis_t(data|valid|ready|last)")


def check_module_name(name: str) -> None:
    """Refuse a name that a Verilog or SystemVerilog tool would not take for a module's."""
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name) or len(name) > MAX_NAME_LENGTH:
        raise BadInputError(
            f"name must be up to {MAX_NAME_LENGTH} letters, digits and underscores, and not start "
            f"with a digit; in place of {name[:80]!r} try {module_name_like(name)!r}"
        )
    if name in _VERILOG.split():
        raise BadInputError(f"name {name!r} is a Verilog keyword; try '{name}_filter'")
    if _PORT.fullmatch(name):
        raise BadInputError(f"name {name!r} is that of a port; try '{name}_filter'")


def module_name_like(text: str) -> str:
    """A module name made from any text, such as a file's stem."""
    name = re.sub(r"[^A-Za-z0-9_]+", "_", text).strip("_")
    if not name or name[0].isdigit() or name in _VERILOG.split() or _PORT.fullmatch(name):
        name = f"filter_{name}".rstrip("_")
    return name[:MAX_NAME_LENGTH]


def vhdl_name(name: str) -> str:
    """The name as VHDL takes it: an extended identifier where a basic one will not do."""
    is_basic = re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", name) and name.lower() not in _VHDL.split()
    return name if is_basic else f"\\{name}\\"


def comment(text: str) -> str:
    """One line of printable ASCII, which no tool reads as a directive or a continued line."""
    plain = re.sub(r"[^ -~]|[`\\]", "?", text).replace("/*", "/ *").replace("*/", "* /")
    return re.sub(r"(?i)\b(verilator|synopsys|synthesis|pragma|translate)", r"~\1", plain)
