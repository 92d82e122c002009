"""Finds which Rust source file imports from which, following re-exports to the definitions."""

import re

import networkx

COMMENTS_AND_STRINGS = re.compile(r"//.*|'(?:\\.|[^\\'])'|\"(?:\\[\s\S]|[^\"\\])*\"")
USE = re.compile(r"\buse ([^;]+);")
DEFINITION = re.compile(r"^(?:pub(?:\(.*?\))? )?(?:struct|enum|trait|type) (\w+)", re.MULTILINE)
PATH = re.compile(r"(?<![\w:])\w+(?:::\w+)+")


def code_of(source):
    """The source without its comments, strings and unit tests."""
    return COMMENTS_AND_STRINGS.sub("", source.split("#[cfg(test)]\nmod tests")[0])


def leaves(tree):
    """The paths of a `use` tree, each with the name that it binds."""
    prefixes, path = [[]], []
    for token in [*re.findall(r"\w+|[{},*]", tree), ","]:
        if token == "{":
            prefixes.append(prefixes[-1] + path)
        elif token not in ",}":
            path.append(token)
            continue
        elif path:
            own = path[: path.index("as")] if "as" in path else path
            whole = prefixes[-1] + [name for name in own if name != "self"]
            yield whole, path[-1] if "as" in path else whole[-1]
        if token == "}":
            prefixes.pop()
        path = []


class Crate:
    """`sources` has the text of each module, by its path from the crate's root."""

    def __init__(self, sources):
        self.code = {module: code_of(source) for module, source in sources.items()}
        self.types = {module: set(DEFINITION.findall(code)) for module, code in self.code.items()}
        self.uses = {
            module: [leaf for tree in USE.findall(code) for leaf in leaves(tree)]
            for module, code in self.code.items()
        }

    def home(self, module, path):
        """The module that defines what `path` names in `module`, and the rest of the path."""
        for place, name in enumerate(path):
            bound = [own for own, alias in self.uses[module] if alias == name and own != path]
            if name in ("crate", "super", "self"):
                module = {"crate": (), "super": module[:-1], "self": module}[name]
            elif name in self.types[module]:
                return module, name
            elif (*module, name) in self.code and (place + 1 < len(path) or not bound):
                module = (*module, name)
            elif bound and bound[0][0] != name:
                return self.home(module, bound[0] + path[place + 1 :])
            elif bound and (*module, name) in self.code:
                return (*module, name), name
            else:
                return (module if place else None), name
        return module, None

    def imports(self):
        """A graph with an arc from each module to each other one whose items it names."""
        graph = networkx.DiGraph()
        for module, code in self.code.items():
            paths = [path for path, _ in self.uses[module]]
            paths += [path.split("::") for path in PATH.findall(USE.sub("", code))]
            for home, name in (self.home(module, path) for path in paths):
                if name and home not in (None, module):
                    graph.add_edge(module, home)
        return graph


def read_crate(folder, root):
    """The crate whose root file is `root`, without the crates in `bin`."""
    sources = {}
    for path in folder.rglob("*.rs"):
        parts = path.relative_to(folder).with_suffix("").parts
        if parts[0] != "bin":
            sources[parts[:-1] if parts[-1] in ("mod", root) else parts] = path.read_text()
    return Crate(sources)


def circles(graph):
    return [group for group in networkx.strongly_connected_components(graph) if len(group) > 1]
