"""Train the model of a language other than English as it is shipped."""

import argparse
from pathlib import Path

from nlp_parsers.models.multilingual.recipe import RECIPES, make
from nlp_parsers.models.recipes import as_command

if __name__ == "__main__":
    command = argparse.ArgumentParser("python -m nlp_parsers.models.multilingual", description=__doc__)
    command.add_argument("language", choices=RECIPES)
    command.add_argument("checkout", type=Path, help="a folder that holds the treebank's files")
    command.add_argument("output", type=Path, help="the folder to work in")
    arguments = command.parse_args()
    with as_command() as log:
        log.info("Wrote %s.", make(arguments.language, arguments.checkout, arguments.output))
