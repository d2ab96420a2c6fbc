"""Share a flat netlist out among Verilog modules: their contents, their ports and their names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from .expressions import Expression
from .names import VERILOG_KEYWORDS
from .netlist import Instance, MemoryArray, Net, Netlist, operands_first

_RESERVED = frozenset({*VERILOG_KEYWORDS, "mailbox", "process", "randomize", "semaphore", "std"})


class Namespace:
    """Hands out legal Verilog names, none twice and none of `taken`."""

    def __init__(self, *taken: str) -> None:
        self._taken = {*_RESERVED, *taken}
        self._repeats = Counter[str]()

    def claim(self, wish: str) -> str:
        """A free name as near to `wish` as can be."""
        name = stem = re.sub(r"^(?![a-zA-Z])", "n", re.sub(r"[\W_]+", "_", wish, flags=re.A))
        while name in self._taken:
            self._repeats[stem] += 1
            name = f"{stem}_{self._repeats[stem] + 1}"
        self._taken.add(name)
        return name


@dataclass(eq=False)
class Scope:
    """One Verilog module.

    Attributes
    ----------
    instance : Instance
    module_name, instance_name : str
    nets, memories : list
        Those that it drives.
    ports : dict
        For each net that crosses its border, whether as an input.
    children : list of Scope
    names : dict
        What it calls each net and memory that it knows.
    namespace : Namespace
        For any further name in it.
    """

    instance: Instance
    module_name: str = ""
    instance_name: str = ""
    nets: list[Net] = field(default_factory=list)
    memories: list[MemoryArray] = field(default_factory=list)
    ports: dict[Net, bool] = field(default_factory=dict)
    children: list[Scope] = field(default_factory=list)
    names: dict[Expression, str] = field(default_factory=dict)
    namespace: Namespace = field(default_factory=Namespace)

    def roots(self) -> Iterator[Expression]:
        """Every expression that drives one of its nets or memories."""
        yield from (net.driver for net in self.nets if net.driver)
        for memory in self.memories:
            yield from memory.write_inputs()

    @property
    def is_clocked(self) -> bool:
        """Whether it has a register or a RAM of its own."""
        return any(net.is_register for net in self.nets) or any(m.writes for m in self.memories)


def scopes_of(netlist: Netlist, name: str) -> list[Scope]:
    """Lay a netlist out as modules.

    Parameters
    ----------
    netlist : Netlist
    name : str
        The top module's. The others are called ``<name>__<part>``.

    Returns
    -------
    list of Scope
        The top first. An instance of which nothing is read has none.
    """
    scopes = {instance: Scope(instance) for instance in netlist.instances}
    top = scopes[netlist.instances[0]]
    top.ports = {net: net.driver is None for net in netlist.ports}
    for net in netlist.nets:
        if net.driver:
            scopes[net.home].nets.append(net)
    for memory in netlist.memories:
        scopes[memory.home].memories.append(memory)
    for scope in scopes.values():
        read = [netlist.clock] * scope.is_clocked + operands_first(scope.roots())
        for word in [*read, *(top.ports if scope is top else ())]:
            if isinstance(word, Net) and word.home is not scope.instance:
                source, reader = word.home.path, scope.instance.path
                for instance in {*source} ^ {*reader}:
                    scopes[instance].ports[word] = instance in reader

    used = [scope for scope in scopes.values() if scope.ports]
    rank = {net: place for place, net in enumerate(netlist.nets)}
    repeats, parts = Counter(scope.instance.name for scope in used[1:]), Namespace()
    for scope in used[1:]:
        _, *path = scope.instance.path
        scopes[path[-2] if path[1:] else top.instance].children.append(scope)
        wish = "_".join(i.name for i in (path if repeats[scope.instance.name] > 1 else path[-1:]))
        scope.module_name = f"{name}__{parts.claim(wish)}"
        scope.ports = dict(sorted(scope.ports.items(), key=lambda p: (not p[1], rank[p[0]])))
    top.module_name = top.instance_name = name
    for scope in used:
        _name_contents(scope, name)
    return used


def _name_contents(scope: Scope, top_name: str) -> None:
    # Verilator warns of a signal that has the name of the instance around it.
    scope.namespace = Namespace(top_name, scope.instance_name)
    is_top = scope.instance.parent is None
    if is_top:
        scope.names = {net: net.name for net in scope.ports}
        scope.namespace = Namespace(top_name, *scope.names.values())
    for child in scope.children:
        child.instance_name = scope.namespace.claim(child.instance.name)
    for memory in scope.memories:
        scope.names[memory] = scope.namespace.claim(memory.name)
    passing = [net for child in scope.children for net in child.ports]
    nets = dict.fromkeys([*scope.ports, *scope.nets, *passing])
    # The members of its own signature choose first.
    for net in sorted(nets, key=lambda net: net.port_of is not scope.instance):
        if net not in scope.names:
            scope.names[net] = scope.namespace.claim(_wished_name(net, scope.instance))


def _wished_name(net: Net, here: Instance) -> str:
    """The signal's name, after that of the component to which it belongs if that is another."""
    owner, name = net.port_of or net.home, net.name or "value"
    if owner is here or owner.parent is None or name.startswith(owner.name):
        return name
    return name if net.port_of is None and owner in here.path else f"{owner.name}_{name}"
