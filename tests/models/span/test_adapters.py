"""Adapters on a tiny random encoder, and its download from a stand-in for the hub on loopback."""

import hashlib
import multiprocessing
import os
import pickle
import shutil
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from invented_language import DEV, SENTENCES, SMALL, TRAIN
from nltk import Tree

from nlp_parsers import SpanParser, load_model, parseval
from nlp_parsers.errors import InputError, NLPParsersError, NLPParsersWarning
from nlp_parsers.models.span.runtime import usual_threads
from nlp_parsers.storage.modelfile import ModelFile

torch = pytest.importorskip("torch")
transformers = pytest.importorskip("transformers")
pytest.importorskip("onnx")

from nlp_parsers.models.span.training.frozen import FrozenProduct  # noqa: E402
from nlp_parsers.models.span.training.pretrained import load_encoder  # noqa: E402

COMMIT = "1" * 40


def save_encoder(folder, config):
    from tokenizers import Tokenizer, models, pre_tokenizers

    words = ["[PAD]", "[UNK]", *sorted({word for tree in TRAIN for word in tree.leaves()})]
    tokenizer = Tokenizer(models.WordLevel({word: number for number, word in enumerate(words)}, "[UNK]"))
    tokenizer.pre_tokenizer = pre_tokenizers.Whitespace()
    names = {"unk_token": "[UNK]", "pad_token": "[PAD]"}
    transformers.PreTrainedTokenizerFast(tokenizer_object=tokenizer, **names).save_pretrained(folder)
    torch.manual_seed(0)
    transformers.AutoModel.from_config(config).save_pretrained(folder)
    return str(folder)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NLP_PARSERS_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = tmp_path_factory.mktemp("adapters")
    sizes = {"hidden_size": 32, "intermediate_size": 64, "num_attention_heads": 2, "num_hidden_layers": 3}
    encoder = save_encoder(folder / "encoder", transformers.BertConfig(vocab_size=40_000, **sizes))
    options = {"encoder": encoder, "adapter_rank": 4, "adapter_layers": 2, "encoder_learning_rate": 0.01}
    parser = SpanParser.train(TRAIN, DEV, checkpoint=folder / "checkpoint", epochs=6, **options, **SMALL)
    parser.save(folder / "model")
    return folder


def test_files_hold_only_what_was_trained(trained):
    parser = load_model(trained / "model")
    assert parseval(DEV, map(parser.parse_one, SENTENCES)).f1 == pytest.approx(
        parser.info["dev_f1"], abs=0.02
    )
    assert parser.info["dev_f1"] > 0.9
    for name in ("model", "checkpoint"):
        assert (trained / name).stat().st_size < (trained / "encoder/model.safetensors").stat().st_size / 5
    ups = [
        array for name, array in ModelFile.read(trained / "model").contents.arrays.items() if "/up" in name
    ]
    assert len(ups) == 2 * 6
    assert all(array.any() for array in ups)
    assert pickle.loads(pickle.dumps(parser)).analyze(SENTENCES) == parser.analyze(SENTENCES)


def test_the_8_bit_product_is_near_the_exact_one():
    torch.manual_seed(0)
    layer, sizes = torch.nn.Linear(64, 48), torch.logspace(-3, 3, 20)[:, None]
    rows, gradient = (torch.randn(20, 64) * sizes).requires_grad_(), torch.randn(20, 48) * sizes
    product = FrozenProduct(layer.weight.detach(), layer.bias.detach(), torch.rand(64) + 0.5)
    found, expected = (
        (out, *torch.autograd.grad(out, rows, gradient)) for out in (product(rows), layer(rows))
    )
    for ours, exact in zip(found, expected, strict=True):
        assert ((ours - exact).norm(dim=1) < 0.04 * exact.norm(dim=1)).all()


def test_adapters_need_an_encoder():
    with pytest.raises(InputError, match="pretrained encoder"):
        SpanParser.train(TRAIN, adapter_rank=4)


def test_a_damaged_cache_is_made_again(trained, cache):
    expected = load_model(trained / "model").analyze(SENTENCES)
    (file,) = cache.glob("*.v1")
    whole = file.read_bytes()
    for damaged in (whole[:-100], whole[:9000] + bytes(1000) + whole[10_000:]):
        file.write_bytes(damaged)
        assert load_model(trained / "model").analyze(SENTENCES) == expected
        assert file.read_bytes() == whole


def test_a_cache_that_cannot_be_written(trained, cache):
    cache.write_text("a file in the folder's place")
    with pytest.warns(NLPParsersWarning, match="set NLP_PARSERS_CACHE"):
        assert load_model(trained / "model").parse_one(SENTENCES[0]).leaves() == SENTENCES[0]


def with_encoder(trained, path, encoder, revision):
    file = ModelFile.read(trained / "model")
    file.contents.meta["borrowed"] |= {"encoder": encoder, "revision": revision}
    path.write_bytes(file.to_bytes())
    return path


def test_an_encoders_folder_that_changed(trained, tmp_path):
    shutil.copytree(trained / "encoder", tmp_path / "encoder")
    (tmp_path / "encoder/model.safetensors").write_bytes(b"other")
    with pytest.raises(NLPParsersError, match="gone or changed"):
        load_model(with_encoder(trained, tmp_path / "model", str(tmp_path / "encoder"), None))


def test_threads_and_a_fork(trained, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert usual_threads() == 3
    parser = load_model(trained / "model")
    monkeypatch.delenv("OMP_NUM_THREADS")
    monkeypatch.setattr("joblib.cpu_count", lambda **_: 7)
    assert usual_threads() == 7
    context = multiprocessing.get_context("fork")
    results = context.Queue()
    child = context.Process(target=lambda: results.put((usual_threads(), parser.analyze(SENTENCES))))
    child.start()
    assert results.get(timeout=120) == (1, parser.analyze(SENTENCES))
    child.join()


class Hub(BaseHTTPRequestHandler):
    """Serves one file at one commit. The server's `fault` is "cut" or "other bytes", or None."""

    def do_HEAD(self):
        data = self.server.data
        self.send_response(200 if self.path == f"/some/encoder/resolve/{COMMIT}/model.safetensors" else 404)
        self.send_header("Content-Length", str(len(data)))
        self.send_header("X-Repo-Commit", COMMIT)
        self.send_header("ETag", hashlib.sha256(data).hexdigest())
        self.end_headers()

    def do_GET(self):
        if not self.path.endswith("model.safetensors") or (
            self.server.fault == "cut" and self.server.downloads
        ):
            return self.send_error(403)
        self.server.downloads += 1
        self.do_HEAD()
        data = self.server.data
        return self.wfile.write(
            {"cut": data[:1000], "other bytes": data[::-1], None: data}[self.server.fault]
        )

    def log_message(self, *_):
        pass


@pytest.fixture
def hub_server(trained, tmp_path):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Hub)
    server.data, server.fault, server.downloads = (
        (trained / "encoder/model.safetensors").read_bytes(),
        None,
        0,
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    model = with_encoder(trained, tmp_path / "model", "some/encoder", COMMIT)
    settings = {
        "HF_ENDPOINT": f"http://127.0.0.1:{server.server_port}",
        "HF_HUB_CACHE": str(tmp_path / "hub"),
    }
    # The client waits between its own retries, which a test need not.
    program = "import sys, time; time.sleep = lambda _: None; from nlp_parsers.cli.main import main; main()"
    command = [sys.executable, "-c", program, "parse", "-m", model, "--tokenized", "katu dator"]

    def start():
        environment = os.environ | settings | {"HF_HUB_OFFLINE": "0"}
        return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)

    server.start = start
    server.run = lambda: start().communicate()[0].decode()
    yield server
    server.shutdown()
    server.server_close()


def test_two_first_uses_download_once_and_then_need_no_network(hub_server, tmp_path):
    for process in [hub_server.start(), hub_server.start()]:
        assert b"(v dator)" in process.communicate()[0]
    assert hub_server.downloads == 1
    hub_server.shutdown()
    hub_server.server_close()
    shutil.rmtree(tmp_path / "hub")
    assert "(v dator)" in hub_server.run()
    shutil.rmtree(tmp_path / "cache")
    printed = hub_server.run()
    assert "Check the network" in printed
    assert "Traceback" not in printed


@pytest.mark.parametrize(
    ("fault", "advice"), [("cut", "same command again"), ("other bytes", "another network")]
)
def test_a_bad_download_says_what_to_do_and_does_no_harm(hub_server, fault, advice):
    hub_server.fault = fault
    printed = hub_server.run()
    assert advice in printed
    assert "Traceback" not in printed
    hub_server.fault = None
    assert "(v dator)" in hub_server.run()


def test_the_hubs_cache_cannot_be_written(hub_server, tmp_path):
    (tmp_path / "hub").write_text("a file in the folder's place")
    assert "(v dator)" in hub_server.run()


def test_an_encoder_with_no_limit_on_positions(tmp_path):
    if sys.platform != "linux":
        pytest.skip("needs Linux, for a cap on memory")
    import resource

    config = transformers.XLNetConfig(vocab_size=20, d_model=16, n_layer=1, n_head=2, d_inner=16)
    assert config.max_position_embeddings == -1
    subwords = load_encoder(save_encoder(tmp_path, config))[1]
    assert subwords.window == 512
    subwords.encode([["katu"]])
    with open("/proc/self/statm") as sizes:
        used = int(sizes.read().split()[0]) * resource.getpagesize()
    limits = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (used + (500 << 20), limits[1]))
    try:
        inputs = subwords.encode([["katu etxe ibai gorri", "dator"] * 120])
    finally:
        resource.setrlimit(resource.RLIMIT_AS, limits)
    read = inputs["pieces"].ravel()[inputs["word_pieces"]][:, 1:-1, 0]
    np.testing.assert_array_equal(read, np.tile(read[:, :2], 120))
    assert len(set(read.ravel())) == 3


def test_a_model_with_adapters_adapts_and_shares_its_table(trained, cache):
    fixes = [Tree("P", [*tree, Tree("NEW", [Tree("q", ["bai"])])]) for tree in DEV]
    mine = SpanParser.train(fixes, fixes, start=trained / "model", learning_rate=0.02, epochs=6)
    assert mine.info["adaptation"]["f1_after"] > 0.9 > mine.info["adaptation"]["f1_before"]
    assert (len(list(cache.glob("*.v1"))), len(list(cache.glob("*.npy")))) == (2, 1)
    assert isinstance(mine._runtime._table, np.memmap)


def test_an_encoder_in_bfloat16_opens_without_torch(tmp_path):
    sizes = {"hidden_size": 16, "intermediate_size": 24, "num_attention_heads": 2, "num_hidden_layers": 1}
    encoder = save_encoder(tmp_path / "encoder", transformers.BertConfig(vocab_size=50, **sizes))
    transformers.AutoModel.from_pretrained(encoder).bfloat16().save_pretrained(encoder)
    SpanParser.train(TRAIN[:20], encoder=encoder, adapter_rank=2, epochs=1, **SMALL).save(tmp_path / "model")
    program = (
        "import sys, nlp_parsers; print(nlp_parsers.load_model(sys.argv[1]).parse_one(['katu']).leaves())"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", program, tmp_path / "model"], text=True)
        == "['katu']\n"
    )
