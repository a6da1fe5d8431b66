"""Train the model of a language other than English as it is shipped."""

import argparse
import logging
import sys
from pathlib import Path

from nlp_parsers.errors import NLPParsersError
from nlp_parsers.models.multilingual.recipe import RECIPES, make

if __name__ == "__main__":
    command = argparse.ArgumentParser("python -m nlp_parsers.models.multilingual", description=__doc__)
    command.add_argument("language", choices=RECIPES)
    command.add_argument("checkout", type=Path, help="a folder that holds the treebank's files")
    command.add_argument("output", type=Path, help="the folder to work in")
    arguments = command.parse_args()
    logging.basicConfig(format="%(message)s")
    log = logging.getLogger("nlp_parsers")
    log.setLevel(logging.INFO)
    try:
        log.info("Wrote %s.", make(arguments.language, arguments.checkout, arguments.output))
    except (NLPParsersError, OSError) as error:
        sys.exit(str(error))
