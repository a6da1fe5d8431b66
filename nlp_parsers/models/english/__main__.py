"""Train an English model as it is shipped, or without --model only repair one corpus's trees."""

import argparse
from pathlib import Path

from nlp_parsers.models.english import recipe
from nlp_parsers.models.english.treebanks import write_splits
from nlp_parsers.models.recipes import as_command

_MAKERS = {"en": recipe.make_en, "en-roberta": recipe.make_roberta}

if __name__ == "__main__":
    command = argparse.ArgumentParser("python -m nlp_parsers.models.english", description=__doc__)
    command.add_argument("--model", choices=_MAKERS)
    command.add_argument(
        "sources", type=Path, help="holds masc, craft and text; or one corpus's train and dev"
    )
    command.add_argument("output", type=Path, help="the folder to work in")
    arguments = command.parse_args()
    with as_command() as log:
        if arguments.model:
            log.info("Wrote %s.", _MAKERS[arguments.model](arguments.sources, arguments.output))
        else:
            write_splits(arguments.sources, arguments.output)
