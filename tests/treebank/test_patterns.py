import pickle
import warnings
from collections import Counter
from itertools import count
from unittest import mock

import pattern_oracle as oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from nltk import ParentedTree, Tree, tgrep
from random_trees import deep_tree

from nlp_parsers import TreePattern, normalize
from nlp_parsers.errors import InputError, LimitError, NLPParsersWarning

TREE = Tree.fromstring(
    "(TOP (S (NP-SBJ-1 (DT the) (NN owl) (POS 's))"
    " (VP (VBD saw) (NP (DT the) (NN bat)) (NP-2 (-NONE- *T*-1)))))"
)
TGREP_SYMBOLS = "<' >' <<' >>' <<1 % %. %, %.. %,, <1 >-1 <<: >>: . , .. ,,"


def found(pattern, tree=TREE, **options):
    return [match.label or match.node for match in TreePattern(pattern, **options).finditer(tree)]


@pytest.mark.parametrize("symbol", oracle.RELATIONS)
@settings(max_examples=15)
@given(tree=oracle.trees)
def test_each_relation_holds_where_the_oracle_says(symbol, tree):
    places = tree.treepositions()
    expected = [(a, b) for a in places for b in places if oracle.RELATIONS[symbol](tree, a, b)]
    matches = list(TreePattern(f"__ {symbol} __=b").finditer(tree))
    assert sorted((match.position, match["b"].position) for match in matches) == expected
    assert all(match.span == oracle.edges(tree, match.position) for match in matches)


@settings(max_examples=400)
@given(oracle.patterns(), oracle.trees, st.sampled_from([0, 400]))
def test_whole_patterns_match_as_the_oracle_does(drawn, tree, large):
    text, solve = drawn
    ways = [(at, frozenset(env.items())) for at in tree.treepositions() for env in solve(tree, at, {})]
    pattern = TreePattern(text)

    def ours(**options):
        matches = pattern.finditer(tree, **options)
        return Counter((m.position, frozenset((name, m[name].position) for name in m.named)) for m in matches)

    with mock.patch("nlp_parsers.treebank.patterns.matching.LARGE_TREE", large):
        assert list(map(id, pattern.findall(tree))) == [id(tree[at]) for at in sorted(dict(ways))]
        assert ours() == Counter(set(ways))
        assert ours(repeats=True) == Counter(ways)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "pattern",
    [
        *(f"* {symbol} /^N/" for symbol in TGREP_SYMBOLS.split()),
        "NP < DT | < -NONE- > S",
        "/^NP/ < NN | POS > S",
        "DT | NN > NP",
        "VP ![< NP | < PP] | < VBD # a comment",
        'i@"np" | i@/^vb/',
        "N(0,1,) < 'VBD",
        "N()",
        "@ N /^NN/; @ X (NP < @N); VP < @X; S",
        "VP < @LATER; @ LATER VBD",
        "NP<DT<NN",
        '"-NONE-" < "*T*-1"',
    ],
)
def test_tgrep_patterns_keep_their_meaning(pattern):
    """NLTK is right where subtrees differ and a match is no word."""
    tree, numbers = TREE.copy(deep=True), count()
    for at in tree.treepositions("leaves"):
        tree[at] += str(next(numbers)) * (tree[at] == "the")
    (theirs,) = tgrep.tgrep_positions(pattern, [ParentedTree.convert(tree)], search_leaves=False)
    assert [m.position for m in TreePattern(pattern, tgrep=True).finditer(tree) if m.label] == theirs


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("ROOT < S", ["TOP"]),
        ("/^(ROOT|X)$/", ["TOP"]),
        ("S > !ROOT", []),
        ("/^R/", []),
        ("the > DT", ["the", "the"]),
        ("POS < 's", ["POS"]),
        ("@NP|VP !< DT", ["VP", "NP-2"]),
        ("@-NONE- < *T*-1", ["-NONE-"]),
        ("@NP < POS | < NN > VP", ["NP-SBJ-1", "NP"]),
        ("@NP [< POS | < NN] > VP", ["NP"]),
        ("@NP (< POS || < NN) & > VP", ["NP"]),
        ("(@NP < DT) $ VP", ["NP-SBJ-1"]),
        ("NP < DT | VP < VBD", ["VP", "NP"]),
        ("NP=a | VBD=b", ["VBD", "NP"]),
        ("@NP <... { DT ; NN }", ["NP"]),
        ("@NP <... {(DT < the); NN; !NN}", ["NP-SBJ-1"]),
        ("@NP !<... { DT ; NN }", ["NP-SBJ-1", "NP-2"]),
        ("S : VBD < saw", ["S"]),
        ("S : PP", []),
        ("VP < NP=a : =a < DT", ["VP"]),
        ("NP=a > (VP <=a)", ["NP"]),
        (r"/^NP.*-(\d)$/#1%i .. /^\*T\*-(\d)/#1%i", ["NP-SBJ-1"]),
        (r"/^NP.*-(\d)$/#1%i !.. /^\*T\*-(\d)/#1%i", ["NP-2"]),
        (r"/^\Q*T*\E/", ["*T*-1"]),
        (r"/^\p{Lower}[a-z&&[^a]]l/", ["owl"]),
        ("VP !< (__=a $+ ~a)", ["VP"]),
    ],
)
def test_the_language(pattern, expected):
    assert found(pattern) == expected


def test_the_one_clash_of_the_two_languages_is_pointed_out():
    with pytest.warns(NLPParsersWarning, match="choice of labels"):
        assert found("NP < DT | VP < VBD", tgrep=True) == []


@pytest.mark.parametrize(
    ("pattern", "column", "cause"),
    [
        ("NP < (DT", 6, "never closed"),
        ("NP < DT)", 8, "closes nothing"),
        ("NP [< DT)", 9, "expected ]"),
        ("NP DT", 4, "expected a relation"),
        ("NP <>< DT", 4, "no relation <><"),
        ("NP <0 DT", 4, "counted from 1"),
        ("NP < /(/", 6, "regular expression cannot be used: missing"),
        ("NP < /a", 6, "never closed"),
        ("/((a{999}){999}){999}/", 1, "counted repeats"),
        ("/a/#1%x", 4, "no group 1"),
        ("NP < PRP$", 9, "in quotes"),
        ("NP < ,", 6, "in quotes"),
        ("NP < #", 7, "starts a comment"),
        ("NP=a < DT=a", 10, "given twice"),
        ("NP < ~b", 6, "named b"),
        ("NP !< DT=a", 9, "under !"),
        ("NP !?< DT", 5, "not both"),
        ("@subject", 1, "did you mean @subjects"),
        ("@objects", 1, "did you mean @direct-objects"),
        ("@pasives", 1, "did you mean @passives"),
        ("(" * 99 + "NP", 62, "nested"),
    ],
)
def test_a_bad_pattern_gets_its_column_and_cause(pattern, column, cause):
    with pytest.raises(InputError, match=cause) as caught:
        TreePattern(pattern)
    assert caught.value.column == column


@settings(max_examples=500)
@given(
    st.lists(
        st.sampled_from([*"()[]{}<>$.,:;|&!?=~@#%/\"' \n+1", "NP", "a", "<...", "@ a ", "__"]), max_size=10
    )
)
def test_only_our_errors_come_out(pieces):
    try:
        with warnings.catch_warnings(action="ignore"):
            pattern = TreePattern("".join(pieces))
    except InputError:
        return
    assert pattern.findall(TREE) == [match.node for match in pattern.finditer(TREE, namings=False)]


def test_runaways_are_stopped():
    endless = "__=a " + " ".join(f"<< __=n{number}" for number in range(12)) + " < nothing"
    with pytest.raises(LimitError, match="stopped after"):
        TreePattern(endless, max_time=0.05).findall(TREE)
    with pytest.raises(InputError, match="parts"):
        TreePattern("@ m0 A; " + "".join(f"@ m{n + 1} @m{n} < @m{n}; " for n in range(40)) + "@m40")
    assert found("__ " + ".. (__ ,, (__ " * 25 + "< nothing" + "))" * 25) == []


def test_deep_trees():
    tree = deep_tree(5_000)
    sizes = [len(TreePattern(text).findall(tree)) for text in ("NP << end", "JJ !>> VP", "_ROOT_ <+(NP) NN")]
    assert sizes == [5_000, 5_000, 1]
    (match,) = TreePattern("end").finditer(tree)
    assert (len(match.position), match.span) == (5_001, (5_000, 5_001))


def test_chunk_trees_and_pickles():
    pattern = pickle.loads(pickle.dumps(TreePattern("NP < (NN < /(.)/#1%first)")))
    (match,) = pattern.finditer(Tree("S", [("see", "VB"), Tree("NP", [("owl", "NN")])]))
    assert (match.span, match.words, match.variables) == ((1, 2), ["owl"], {"first": "o"})


SENTENCES = """
(S (NP-SBJ (PRP She)) (VP (VBD gave) (NP (PRP him)) (NP (NP (NN tea)) (SBAR (WHNP (WDT that))
   (S (VP (VBD was) (VP (VBN grown) (PP-LOC (IN in) (NP (NNP Assam)))))))) (NP-TMP (JJ last) (NN week))))
(S (S-IMP (VP (VB Stop))) (CC or) (S (NP-SBJ (PRP I)) (VP (MD will) (VP (VB be) (NP-PRD (NN toast))))))
(SBARQ (WHADVP (WRB Why)) (SQ (VBZ has) (NP-SBJ (PRP he)) (VP (VBN left) (S-PRP (VP (TO to) (VP (VB eat)))))))
"""
WHOLE = "She gave him tea that was grown in Assam last week"
READY = {
    "noun-phrases": "She|him|tea that was grown in Assam|last week|I|toast|he",
    "base-noun-phrases": "She|him|tea|Assam|last week|I|toast|he",
    "verb-phrases": f"{WHOLE[4:]}|was grown in Assam|Stop|will be toast|left to eat|to eat",
    "prepositional-phrases": "in Assam",
    "subjects": "She|I|he",
    "direct-objects": "tea that was grown in Assam",
    "imperatives": "Stop",
    "clauses": f"{WHOLE}|was grown in Assam|Stop|I will be toast|has he left to eat",
    "main-clauses": f"{WHOLE}|Stop|I will be toast|Why has he left to eat",
    "t-units": f"{WHOLE}|Stop|I will be toast|Why has he left to eat",
    "dependent-clauses": "that was grown in Assam",
    "relative-clauses": "that was grown in Assam",
    "passives": "grown in Assam",
    "coordinations": "Stop or I will be toast",
    "questions": "Why has he left to eat",
    "triples": "gave|grown",
}


@pytest.mark.parametrize("tags", [True, False])
@pytest.mark.parametrize("name", TreePattern.ready())
def test_ready_patterns(name, tags):
    trees = [normalize(tree, keep_function_tags=tags) for tree in Tree.fromstring(f"(X {SENTENCES})")]
    nodes = [node for tree in trees for node in TreePattern(f"@{name}").findall(tree)]
    assert "|".join(" ".join(node.leaves()) for node in nodes) == READY[name]


def test_a_doc_gives_spans():
    spacy = pytest.importorskip("spacy")
    nlp = spacy.blank("en")
    nlp.add_pipe("constituency_parser", config={"function_tags": True})
    doc = nlp("The lid broke.\n\nShe bought  it last week.")
    pattern = TreePattern("@subjects|@direct-objects")
    assert [(span.text, span.label_) for span in pattern(doc)] == [
        ("The lid", "NP-SBJ"),
        ("She", "NP-SBJ"),
        ("it", "NP"),
    ]
    assert [span.text for span in pattern(doc[6:])] == ["it"]
    assert [span.start for span in TreePattern("broke")(doc)] == [2]
