"""Prints what a sonic-mgmt checkout announces on some topologies, with each neighbour's type in the minigraph.

Usage: announced.py ANSIBLE_DIR TOPOLOGY...
The checkout's announce_routes.py runs without its HTTP and socket modules, so it can contact nothing.
"""
import functools
import ipaddress
import json
import re
import sys
from pathlib import Path
from unittest.mock import MagicMock

import jinja2
import yaml

folder = Path(sys.argv[1])
BASE_PORTS = (5000, 6000)


def load_announcer():
    for name in ("requests", "ansible", "ansible.module_utils", "ansible.module_utils.basic",
                 "ansible.module_utils.debug_utils", "ansible.module_utils.multi_servers_utils"):
        sys.modules[name] = MagicMock()
    path = folder / "library/announce_routes.py"
    scope = {"__name__": "announce_routes"}
    exec(compile(path.read_text(), str(path), "exec"), scope)
    scope["socket"] = None
    return scope


def record(scope, name, topology):
    """The routes that main() would post, by ExaBGP port."""
    posted = {}

    def module(argument_spec, **_):
        def fail(msg):
            raise RuntimeError(msg)
        params = {key: spec.get("default") for key, spec in argument_spec.items()}
        return MagicMock(params={**params, "topo_name": name, "ptf_ip": "127.0.0.1"}, fail_json=fail)

    scope.update(
        AnsibleModule=module,
        read_topo=lambda *_: topology,
        convert_routes_to_str=lambda _: None,
        change_routes=lambda action, host, port, routes, *_: posted.setdefault(port, []).extend(routes),
    )
    scope["main"]()
    return posted


def type_template():
    """The part of the minigraph's template that gives a neighbour its type."""
    text = (folder / "templates/minigraph_png.j2").read_text()
    part = re.search(r"\{% if 'properties' in vm_topo_config.*?(?=<Device i:type=\"\{\{ dev_type)", text, re.S)
    environment = jinja2.Environment()
    environment.filters["bool"] = lambda value: str(value).lower() == "true"
    return environment.from_string(part.group() + "{{ dev_type }}")


@functools.lru_cache(maxsize=None)
def canonical(prefix):
    return str(ipaddress.ip_network(prefix, strict=False))


def describe(scope, template, name):
    with open(folder / f"vars/topo_{name}.yml") as file:
        topology = yaml.load(file, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    posted = record(scope, name, topology)
    lists, neighbours = {}, []
    for vm, wiring in topology["topology"]["VMs"].items():
        settings = topology["configuration"][vm]
        properties = {}
        for label in settings["properties"]:
            properties.update(topology["configuration_properties"].get(label, {}))
        graph = {"vm": {vm: {"properties": properties}}}
        routes = [route for base in BASE_PORTS for route in posted.get(base + wiring["vm_offset"], [])]
        prefixes = tuple(sorted({canonical(prefix) for prefix, _, _ in routes}))
        neighbours.append({
            "name": vm,
            "type": template.render(dev=vm, vm_topo_config=graph, loop={"index": 1}).strip(),
            "sessions": [address for each in settings["bgp"]["peers"].values() for address in each],
            "list": lists.setdefault(prefixes, len(lists)),
        })
    return {"neighbours": neighbours, "lists": list(lists)}


announcer, types = load_announcer(), type_template()
json.dump({name: describe(announcer, types, name) for name in sys.argv[2:]}, sys.stdout)
