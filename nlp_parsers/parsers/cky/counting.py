"""The expectation step of inside-outside: how often each rule is used in some sentences, on average."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence

import numpy as np
from nltk import PCFG, Nonterminal

from nlp_parsers.forest.hypergraph import RULE, START, SYMBOL
from nlp_parsers.forest.ranking import true_logprob
from nlp_parsers.forest.sums import Distribution
from nlp_parsers.grammar.compile.compiler import compile_grammar
from nlp_parsers.grammar.compile.rules import NONE
from nlp_parsers.parsers.cky.chart import CKYChart
from nlp_parsers.parsers.lattice import read_tokens
from nlp_parsers.parsers.memory import MEMORY_LIMIT


def expected_counts(
    grammar: PCFG, sentences: Sequence[Sequence[Hashable]]
) -> tuple[list[float], list[float]]:
    """Each production's count, and each sentence's log2 probability. No two productions may be the same."""
    compiled = compile_grammar(grammar)
    table = compiled.rules
    of_rules = np.zeros(len(table.parent))
    of_words: defaultdict[tuple[int, Hashable], float] = defaultdict(float)
    logprobs = []
    for tokens in sentences:
        logprobs.append(-math.inf)
        chart = CKYChart(table, read_tokens(compiled, tokens, check=False), MEMORY_LIMIT)
        if not chart.spans_all(compiled.goal):
            continue
        graph = chart.forest([(compiled.goal, 0, len(tokens))])
        distribution = Distribution(graph)
        logprobs[-1] = true_logprob(distribution.inside.item(0))
        if logprobs[-1] == -math.inf:  # each of its trees has a rule of weight 0
            continue
        counts = distribution.edge_counts()
        to_word = graph.edges[:, RULE] == NONE
        np.add.at(of_rules, graph.edges[~to_word, RULE], counts[~to_word])
        parents = graph.nodes[np.searchsorted(graph.first, np.flatnonzero(to_word), "right") - 1]
        for parent, count in zip(parents.tolist(), counts[to_word].tolist(), strict=True):
            of_words[parent[SYMBOL], tokens[parent[START]]] += count

    rules = zip(table.parent.tolist(), table.left.tolist(), table.right.tolist(), strict=True)
    by_rule = dict(zip(rules, of_rules.tolist(), strict=True))
    found = []
    for production in grammar.productions():
        parent = compiled.categories[production.lhs().symbol()]
        right = production.rhs()
        if len(right) == 1 and not isinstance(right[0], Nonterminal) and parent < len(table.labels):
            found.append(of_words[parent, right[0]])
        else:
            found.append(by_rule[compiled.rule_of(production)])
    return found, logprobs
