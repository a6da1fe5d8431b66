"""`--format ud` and `@triples`, from the tokens of the English Web Treebank, against its annotators.

python tests/benchmarks/dependencies.py [MODEL] [SPLIT]    by default en and dev

Attachment scores leave out punctuation and the subtypes of relations. The gold triples come from the enhanced
dependencies: a verb with a subject and an object, or a passive one with its patient and any agent. A triple
is right if it has that verb, and its subject and its object hold the gold head words.
"""

import gzip
import sys
from collections import Counter, defaultdict
from itertools import product

from measure import folder

from nlp_parsers import TreePattern, load_model
from nlp_parsers.treebank.universal import to_universal


def sentences(split):
    text = gzip.decompress((folder("NLP_PARSERS_DATA") / f"ewt/{split}.conllu.gz").read_bytes()).decode()
    for block in text.strip().split("\n\n"):
        yield [row for line in block.split("\n") if (row := line.split("\t"))[0].isdigit()]


def gold_triples(rows):
    """Each triple as the places of its subject, verb and object, and whether it is passive and negated."""
    below = defaultdict(list)
    for at, row in enumerate(rows):
        for head, _, relation in (edge.partition(":") for edge in row[8].split("|")):
            if head.isdigit() and row[7] != "conj":  # "tea and cake" is one object
                below[int(head) - 1, relation.replace(":xsubj", "")].append(at)
    for verb in (at for at, row in enumerate(rows) if row[3] == "VERB"):
        negated = any(rows[at][2] in ("not", "never") for at in below[verb, "advmod"])
        agents = below[verb, "obl:agent"]
        patients = below[verb, "nsubj:pass"] or [int(rows[verb][6]) - 1] * (
            rows[verb][7] == "acl" and bool(agents)
        )
        if patients:
            pairs = product(agents or [None], patients)
        else:
            pairs = product(below[verb, "nsubj"], below[verb, "obj"] or below[verb, "iobj"])
        yield from ((subject, verb, thing, bool(patients), negated) for subject, thing in pairs)


def fits(match, triple):
    def holds(name, at):
        return at in range(*match[name].span) if name in match.named else at is None

    return all(map(holds, ("subject", "verb", "object"), triple))


if __name__ == "__main__":
    name, split = [*sys.argv[1:], *["en", "dev"][len(sys.argv) - 1 :]]
    model = load_model(name, function_tags=True)
    gold = list(sentences(split))
    pattern = TreePattern("@triples")
    tally = Counter()
    for rows, (tree,) in zip(gold, model.parse_sents([row[1] for row in rows] for rows in gold), strict=True):
        for row, word, tag in zip(rows, *to_universal(tree, model.profile), strict=True):
            if row[3] != "PUNCT":
                attached = int(row[6]) == word.head
                labelled = attached and row[7].partition(":")[0] == word.relation.partition(":")[0]
                tally.update(words=1, UAS=attached, LAS=labelled, UPOS=tag == row[3])
        wanted = list(gold_triples(rows))
        found = list(pattern.finditer(tree))
        tally.update(gold=len(wanted), found=len(found))
        for match in found:
            if triple := next((each for each in wanted if fits(match, each)), None):
                wanted.remove(triple)
                tally.update(
                    right=1, flags=triple[3:] == ("passive" in match.named, "negated" in match.named)
                )
    print(", ".join(f"{key} {100 * tally[key] / tally['words']:.1f}" for key in ("LAS", "UAS", "UPOS")))
    precision, recall = (100 * tally["right"] / tally[key] for key in ("found", "gold"))
    print(f"Triples: precision {precision:.1f}, recall {recall:.1f}, of {tally['gold']:,}")
    print(
        f"Passive and negation are both right in {100 * tally['flags'] / tally['right']:.1f}% of those found"
    )
