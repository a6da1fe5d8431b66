"""Words a second of a model with adapters, beside the same network in torch, both on one core.

python tests/benchmarks/encoder_speed.py [MODEL]; the torch network has the encoder's weights, as with the
adapters folded in, and untrained layers above them, which cost the same as trained ones.
"""

import sys
from dataclasses import replace

from measure import cpu_seconds, folder

# isort: split
import torch

from nlp_parsers import load_model, read_trees
from nlp_parsers.models.span.analysis import Analyzer
from nlp_parsers.models.span.constraints import Request
from nlp_parsers.models.span.settings import Settings
from nlp_parsers.models.span.training.network import Network
from nlp_parsers.models.span.training.pretrained import load_encoder

parser = load_model([*sys.argv[1:], "en-roberta"][0])
settings = replace(Settings(**parser.info["settings"]), adapter_rank=0)
network = Network(parser._vocabulary, settings, load_encoder(settings.encoder)[0]).eval()


@torch.inference_mode()
def in_torch(inputs):
    return [output.numpy() for output in network({k: torch.from_numpy(v) for k, v in inputs.items()})]


sentences = [tree.leaves() for tree in read_trees(folder("NLP_PARSERS_DATA") / "masc/dev.mrg")][::4]
words = sum(map(len, sentences))
parser.parse_one(["Warm", "up"])
ours = cpu_seconds(lambda: parser.analyze(sentences))[0]
theirs = cpu_seconds(
    lambda: Analyzer(in_torch, parser._vocabulary, parser._subwords).analyze(list(map(Request, sentences)))
)[0]
print(f"8-bit {words / ours:,.0f} words/s; torch {words / theirs:,.0f} words/s; ratio {theirs / ours:.2f}")
