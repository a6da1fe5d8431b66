"""`python -m nlp_parsers` is the `nlp-parsers` command."""

from nlp_parsers.cli.main import main

if __name__ == "__main__":
    main()
