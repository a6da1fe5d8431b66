"""Where the classes that the first release's pickles name are now."""

from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "chunking.brill": "chunking.learned.brill.chunker",
    "chunking.features": "chunking.learned.features",
    "chunking.linear": "chunking.learned.linear.chunker",
    "chunking.rules": "chunking.rules.chunker",
    "grammar.cnf": "grammar.cnf.transformer",
    "grammar.cnf_steps": "grammar.cnf.steps",
    "grammar.compile": "grammar.compile.compiler",
    "grammar.compile_rules": "grammar.compile.rules",
    "models.pcfg.coarse": "models.pcfg.coarse.grammar",
    "parsers.chart_parsers": "parsers.agenda.parser",
    "parsers.cky": "parsers.cky.parser",
    "parsers.correction": "parsers.recovery.correction",
    "parsers.earley": "parsers.earley.parser",
    "parsers.edge_chart": "parsers.agenda.chart",
    "parsers.explanation": "parsers.recovery.explanation",
    "parsers.recursive_descent": "parsers.search.recursive_descent",
    "parsers.shift_reduce": "parsers.search.shift_reduce",
    "parsers.strategies": "parsers.agenda.strategies",
    "parsers.viterbi": "parsers.viterbi.parser",
}


def classes_of(old: str) -> Callable[[str], type]:
    """A module's `__getattr__` that finds its former classes. A folder that was such a module has one."""

    def find(name: str) -> type:
        if not name.lstrip("_")[:1].isupper():
            raise AttributeError(f"module {old!r} has no attribute {name!r}")
        return getattr(import_module(f"nlp_parsers.{MOVED[old.partition('.')[2]]}"), name)

    return find


class Finder:
    """Imports a stand-in for a module that is gone."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        return ModuleSpec(name, self) if package == "nlp_parsers" and rest in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = classes_of(module.__name__)
