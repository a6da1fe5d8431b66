"""`nlp-parsers serve`: the workbench in the browser."""

import os
import sys
import webbrowser
from typing import Annotated

from nlp_parsers.cli.console import say
from nlp_parsers.cli.options import Encoding, option
from nlp_parsers.errors import InputError


def command(
    port: Annotated[int, option(min=0, max=65535, text="The port on 127.0.0.1; 0 takes a free one.")] = 8000,
    model: Annotated[
        list[str] | None,
        option("--model", "-m", metavar="MODEL", text="A model to offer first; may be repeated."),
    ] = None,
    grammar: Annotated[
        str | None,
        option("--grammar", "-g", metavar="GRAMMAR", text="A grammar's file or name to open with."),
    ] = None,
    time_limit: Annotated[float, option(min=0.1, metavar="SECONDS", text="For one request.")] = 10,
    browser: Annotated[bool, option(text="Open the page, if this runs in a terminal.")] = True,
    encoding: Encoding = None,
) -> None:
    """Try text, grammars and tree patterns in the browser, or call a warm model through JSON."""
    from nlp_parsers.grammar.notation.reader import bundled_names, find_grammar
    from nlp_parsers.languages import load_profile, profile_of
    from nlp_parsers.models.loading import BUNDLED, load_model
    from nlp_parsers.storage.files import read_text
    from nlp_parsers.workbench.server import Model, Workbench

    models: dict[str, Model] = {}
    for path in model or []:
        own = Model(path, profile_of(load_model(path)))  # a bad file should fail now
        if models.setdefault(os.path.basename(path), own).path != path:
            raise InputError("another model has the same file name; rename one", path)
    for name in BUNDLED:
        language = name.partition("-")[0]  # as in en-roberta; loading the model might start a download
        models.setdefault(name, Model(name, load_profile(language)))
    bundled = {str(path): name for name, path in bundled_names().items()}
    grammars = {name: read_text(path) for path, name in bundled.items()}
    start = None
    if grammar is not None:
        found = os.fspath(find_grammar(grammar))
        start = bundled.get(found, os.path.basename(found))
        grammars[start] = read_text(found, encoding)
    workbench = Workbench(port, models, grammars, start, time_limit)
    say(f"The workbench is at {workbench.url} and Ctrl-C stops it.")
    if browser and sys.stderr.isatty():
        webbrowser.open(workbench.url)
    workbench.run()
