"""Run an exported network with onnxruntime."""

import multiprocessing
import os
import threading
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from nlp_parsers.errors import ModelFileError, NLPParsersError
from nlp_parsers.models.span.borrowed import Borrowed

if TYPE_CHECKING:
    from onnxruntime import InferenceSession

_opening = threading.Lock()


def open_session(
    graph: bytes, weights: Mapping[str, np.ndarray] | None = None, *, threads: int = 1, pooled: bool = True
) -> "InferenceSession":
    """A session for a graph and the weights that it lacks. If `pooled`, runs reuse their memory."""
    # Only this, set before it loads, stops onnxruntime from writing a device id and a queue of events.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime

    if os.environ["ORT_DISABLE_TELEMETRY"] != "0":
        onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads, options.inter_op_num_threads = threads, 1
    options.enable_mem_pattern = False  # it keeps a plan for every shape of batch
    options.enable_cpu_mem_arena = pooled
    options.log_severity_level = 4
    options.add_session_config_entry("session.force_spinning_stop", "1")  # no core stays busy between runs
    values = [onnxruntime.OrtValue.ortvalue_from_numpy(array) for array in (weights or {}).values()]
    if weights:
        options.add_external_initializers(list(weights), values)
    return onnxruntime.InferenceSession(graph, options, ["CPUExecutionProvider"], enable_fallback=False)


def run_session(
    session: "InferenceSession", inputs: Mapping[str, np.ndarray], table: np.ndarray | None = None
) -> list[np.ndarray]:
    """A graph's outputs. `table` has the vectors of subwords, if the graph does not."""
    if table is not None:
        inputs = {**inputs, "piece_vectors": np.asarray(table[inputs["pieces"]])}
    wanted = (declared.name for declared in session.get_inputs())  # older graphs have fewer
    return list(session.run(None, {name: inputs[name] for name in wanted}))


def usual_threads() -> int:
    """What OMP_NUM_THREADS says; failing that, one in a worker process and otherwise every core."""
    if (told := os.environ.get("OMP_NUM_THREADS", "")).isdecimal() and int(told):
        return int(told)
    if multiprocessing.parent_process():
        return 1
    import joblib

    return int(joblib.cpu_count(only_physical_cores=True))


class Runtime:
    """Runs a graph. With `threaded`, which pays only for a large one, it uses the usual threads."""

    _table: np.ndarray | None = None

    def __init__(self, graph: bytes, borrowed: Borrowed | None = None, threaded: bool = False) -> None:
        self.graph = graph
        self.borrowed = borrowed
        self._threaded = threaded
        # A fork loses a session's threads. The child must not use that session, nor free it.
        self._sessions: dict[int | None, InferenceSession] = {}

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.graph, self.borrowed, self._threaded)

    def _session(self) -> "InferenceSession":
        if session := self._sessions.get(None) or self._sessions.get(os.getpid()):
            return session
        with _opening:
            if not (session := self._sessions.get(None) or self._sessions.get(os.getpid())):
                threads = usual_threads() if self._threaded else 1
                weights = self.borrowed.weights() if self.borrowed else None
                self._table = (
                    self.borrowed.subword_vectors() if self.borrowed and self.borrowed.table else None
                )
                session = open_session(self.graph, weights, threads=threads)
                self._sessions[os.getpid() if threads > 1 else None] = session
            return session

    def __call__(self, inputs: Mapping[str, np.ndarray]) -> list[np.ndarray]:
        try:
            return run_session(self._session(), inputs, self._table)
        except (ImportError, MemoryError, NLPParsersError):
            raise
        except Exception as error:  # onnxruntime's errors share no narrower base
            raise ModelFileError(f"the network cannot be run ({error})") from None
