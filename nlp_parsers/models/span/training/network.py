"""The network: word vectors, a BiLSTM encoder, and classifiers for tags and spans.

A fencepost is the forward state of the word before it beside the backward state of the word after it.
Equation 18.6 applies a linear layer to the difference of two fenceposts. Here each end has its own linear
layer, which includes that case, and is applied once for each fencepost instead of once for each span:

    s(i, j, .) = W ReLU(L fencepost(i) + R fencepost(j) + width(j - i))
"""

from collections.abc import Mapping
from typing import Self

import torch
from torch import Tensor, nn
from torch.nn.utils.rnn import pack_padded_sequence, pad_packed_sequence

from nlp_parsers.models.span.functions import LABELS, WORDS
from nlp_parsers.models.span.inputs import WIDTHS
from nlp_parsers.models.span.settings import Settings
from nlp_parsers.models.span.training.adapters import add_adapters
from nlp_parsers.models.span.vocabulary import PAD, RESERVED, UNKNOWN, Vocabulary

_CHARACTER_SIZE = 32
_WINDOW = 4
_BESIDE_ADAPTERS = 32  # the size of our own word vectors there: they add little, and would fill the file
_FUNCTION_SIZE = 128


def _embedding(rows: int, size: int, scale: float) -> nn.Embedding:
    table = nn.Embedding(rows, size, padding_idx=PAD)
    with torch.no_grad():
        table.weight.mul_(scale)
    return table


class WordVectors(nn.Module):
    """A vector for the word as a whole, beside one for its spelling: affixes and a character convolution."""

    def __init__(self, vocabulary: Vocabulary, size: int) -> None:
        super().__init__()
        self.forms = _embedding(len(vocabulary.forms) + RESERVED, size, 0.1)
        self.affixes = _embedding(len(vocabulary.affixes) + RESERVED, size, 0.05)
        self.characters = _embedding(len(vocabulary.characters) + RESERVED, _CHARACTER_SIZE, 1.0)
        self.convolution = nn.Linear(_WINDOW * _CHARACTER_SIZE, size)
        self.mix = nn.Linear(size, size)
        # Tags that the user gives. They start at zero, so that an older model is the same with this table.
        self.given_tags = nn.Embedding.from_pretrained(
            torch.zeros(len(vocabulary.tags) + 1, 2 * size), freeze=False, padding_idx=0
        )
        # How often training hides each word, so that the network learns to read unknown ones.
        self.register_buffer("hide", torch.zeros(len(vocabulary.forms) + RESERVED), persistent=False)

    def forward(self, inputs: Mapping[str, Tensor]) -> Tensor:
        forms = inputs["forms"]
        if self.training:
            forms = forms.masked_fill(torch.rand_like(forms, dtype=torch.float) < self.hide[forms], UNKNOWN)
        letters = self.characters(inputs["characters"])
        windows = torch.cat([letters[:, k : k - _WINDOW + 1 or None] for k in range(_WINDOW)], -1)
        spelled = self.mix(self.convolution(windows).max(1).values.relu())
        spelled = spelled + self.affixes(inputs["affixes"]).sum(1)
        spelled = torch.cat([spelled, torch.zeros_like(spelled[:1])])
        vectors = torch.cat([self.forms(forms), nn.functional.embedding(inputs["spellings"], spelled)], -1)
        return (vectors + self.given_tags(inputs["given_tags"])).tanh()


class BiLSTM(nn.Module):
    def __init__(self, size: int, hidden: int, dropout: float) -> None:
        super().__init__()
        self.dropout = dropout
        self.lstm = nn.LSTM(size, hidden, bidirectional=True)
        with torch.no_grad():
            for bias in (self.lstm.bias_ih_l0, self.lstm.bias_ih_l0_reverse):
                bias[hidden : 2 * hidden] = 1.0  # start by remembering

    def forward(self, states: Tensor, lengths: Tensor) -> Tensor:
        if self.training:
            # Packing rules out the fast CPU kernel. Batches are sorted by length, so padding is rare.
            # That kernel has no dropout between steps, so recurrent weights are dropped instead.
            weights = {
                name: nn.functional.dropout(getattr(self.lstm, name), self.dropout)
                for name in ("weight_hh_l0", "weight_hh_l0_reverse")
            }
            return torch.func.functional_call(self.lstm, weights, (states,))[0]
        # ONNX takes lengths in any order, so an exported graph need not sort the batch.
        packed = pack_padded_sequence(states, lengths.cpu(), enforce_sorted=torch.jit.is_tracing())
        return pad_packed_sequence(self.lstm(packed)[0])[0]


class FunctionTagger(nn.Module):
    """Scores the function tags of phrases, from what `functions.describe_phrases` says of them."""

    def __init__(self, vocabulary: Vocabulary, size: int) -> None:
        super().__init__()
        self.symbols = len(vocabulary.symbols) + RESERVED
        self.narrow = nn.Linear(size, _FUNCTION_SIZE)
        self.labels = nn.Embedding(LABELS * self.symbols, _FUNCTION_SIZE)
        nn.init.normal_(self.labels.weight, std=0.2)
        self.words = nn.Linear((WORDS + 1) * _FUNCTION_SIZE, _FUNCTION_SIZE)
        self.scores = nn.Linear(_FUNCTION_SIZE, len(vocabulary.functions))

    def forward(self, inputs: Mapping[str, Tensor]) -> Tensor:
        states = self.narrow(inputs["word_states"]).relu()
        places = inputs["phrase_words"]
        first, last = places[:, 0], places[:, 1]
        sums = states.float().cumsum(0)
        mean = (sums[last] - sums[first] + states[first]) / (last - first + 1).unsqueeze(1)
        words = self.words(torch.cat([nn.functional.embedding(places, states).flatten(1), mean], 1))
        kinds = self.symbols * torch.arange(LABELS, device=places.device)
        return self.scores((words + self.labels(inputs["phrase_labels"] + kinds).sum(1)).relu())


class Network(nn.Module):
    def __init__(
        self, vocabulary: Vocabulary, settings: Settings, pretrained: nn.Module | None = None
    ) -> None:
        super().__init__()
        hidden = self.hidden = settings.hidden
        self.dropout = settings.dropout
        self.frozen = settings.adapter_rank > 0
        half = _BESIDE_ADAPTERS if self.frozen else (hidden + 1) // 2
        self.word_vectors = WordVectors(vocabulary, half)
        size = 2 * half
        self.pretrained = pretrained
        if self.frozen:
            add_adapters(pretrained, settings.adapter_rank, settings.adapter_layers)
        if pretrained is not None:
            self.pretrained_norm = nn.LayerNorm(pretrained.config.hidden_size)
            size += pretrained.config.hidden_size
        self.layers = nn.ModuleList(
            BiLSTM(2 * hidden if k else size, hidden, settings.recurrent_dropout)
            for k in range(settings.layers)
        )
        self.tag_hidden = nn.Linear(2 * hidden + size, hidden)
        self.tag_scores = nn.Linear(hidden, len(vocabulary.tags))
        self.left = nn.Linear(2 * hidden, hidden)
        self.right = nn.Linear(2 * hidden, hidden, bias=False)
        self.widths = _embedding(WIDTHS + 1, hidden, 0.05)
        self.span_scores = nn.Linear(hidden, len(vocabulary.chains))
        with torch.no_grad():
            self.span_scores.bias[0] = 6.0  # most spans are no constituent
        self.functions = FunctionTagger(vocabulary, 2 * hidden + size) if vocabulary.functions else None

    def train(self, mode: bool = True) -> Self:
        super().train(mode)
        if self.frozen and self.pretrained is not None:
            self.pretrained.eval()  # adapters are too few to need dropout
        return self

    def _drop(self, states: Tensor) -> Tensor:
        """Dropout with one mask for a whole sentence, which suits an LSTM and needs few random numbers."""
        if not self.training:
            return states
        return states * nn.functional.dropout(torch.ones_like(states[:1]), self.dropout)

    def encode(self, inputs: Mapping[str, Tensor]) -> tuple[Tensor, Tensor]:
        """A vector for each fencepost and one for each word. No value passes the number of layers."""
        vectors = self.word_vectors(inputs)
        if self.pretrained is not None:
            pieces = self.pretrained(input_ids=inputs["pieces"], attention_mask=inputs["piece_mask"])[0]
            read = nn.functional.embedding(inputs["word_pieces"], pieces.flatten(0, 1)).mean(0)
            real = (inputs["spellings"] < inputs["affixes"].shape[0]).unsqueeze(-1)
            vectors = torch.cat([vectors, (self.pretrained_norm(read) * 0.5).tanh() * real], -1)
        vectors = self._drop(vectors)
        states = self.layers[0](vectors, inputs["lengths"])
        for layer in self.layers[1:]:
            states = states + layer(self._drop(states), inputs["lengths"])
        states = self._drop(states)
        posts = torch.cat([states[:-1, :, : self.hidden], states[1:, :, self.hidden :]], -1).flatten(0, 1)
        words = torch.cat([states, vectors.to(states.dtype)], -1).flatten(0, 1)
        return posts, words.index_select(0, inputs["words"])

    def forward(self, inputs: Mapping[str, Tensor]) -> tuple[Tensor, Tensor, Tensor]:
        """The scores of each span's labels and of each word's tags, and each word's vector."""
        posts, words = self.encode(inputs)
        left = self.left(posts).index_select(0, inputs["starts"])
        right = self.right(posts).index_select(0, inputs["ends"])
        widths = self.widths.weight.to(left.dtype).index_select(0, inputs["widths"])
        spans = self.span_scores((left + right + widths).relu())
        return spans, self.tag_scores(self.tag_hidden(words).relu()), words
