"""Load a Hugging Face encoder and describe its subwords."""

import json
import os

from torch import nn

from nlp_parsers.errors import InputError, require
from nlp_parsers.models.span.subwords import LONGEST_WINDOW, Subwords

_SPACE_SIGN = "▁"


def load_encoder(name: str) -> tuple[nn.Module, Subwords]:
    """The encoder in a folder or, failing that, under this name on the hub."""
    transformers = require("transformers", "transformers")
    transformers.utils.logging.disable_progress_bar()
    transformers.utils.logging.set_verbosity_error()  # it would list the pretraining heads that go unused
    options = {"local_files_only": os.path.isdir(name), "trust_remote_code": False}
    try:
        tokenizer = transformers.AutoTokenizer.from_pretrained(name, **options)
        # Plain attention is the form that every architecture can export.
        model = transformers.AutoModel.from_pretrained(name, attn_implementation="eager", **options)
    except (OSError, ValueError) as error:
        reason = str(error).partition("\n")[0]
        raise InputError(
            f"this is no encoder's folder or hub name that can be loaded ({reason})", name
        ) from None
    if not hasattr(tokenizer, "backend_tokenizer"):
        raise InputError("the encoder needs a tokenizer of the `tokenizers` library (tokenizer.json)", name)
    if model.config.is_encoder_decoder:
        model = model.get_encoder()

    marked = tokenizer("a", return_special_tokens_mask=True)
    ids = marked["input_ids"]
    special = marked["special_tokens_mask"]
    before = ids[: special.index(0)]
    after = ids[len(ids) - special[::-1].index(0) :]
    # A configuration may give no limit, or -1 for none. RoBERTa and its kin count positions from two.
    positions = getattr(model.config, "max_position_embeddings", None)
    limits = [positions - 2 if isinstance(positions, int) else 0, tokenizer.model_max_length, LONGEST_WINDOW]
    window = int(min(limit for limit in limits if limit > 0)) - len(before) - len(after)
    pad = tokenizer.pad_token_id or 0
    unknown = pad if tokenizer.unk_token_id is None else tokenizer.unk_token_id

    # Words that the treebank lacks must stay comparable with those that it has.
    model.get_input_embeddings().requires_grad_(False)
    if getattr(model, "pooler", None) is not None:
        model.pooler = None  # nothing reads it
    backend = json.loads(tokenizer.backend_tokenizer.to_str())
    bare_space = None
    if '"Metaspace"' in json.dumps(backend["pre_tokenizer"]):
        # SentencePiece puts its sign for a space before any text. Here only a word that follows one gets it.
        sign = {"type": "Metaspace", "replacement": _SPACE_SIGN}
        backend["pre_tokenizer"] = sign | {"prepend_scheme": "never", "split": True}
        bare_space = tokenizer.backend_tokenizer.token_to_id(_SPACE_SIGN)
    described = json.dumps(backend, ensure_ascii=False, separators=(",", ":"))
    return model.float(), Subwords(described, before, after, unknown, pad, window, False, bare_space)
