"""Run an exported network with onnxruntime."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from nlp_parsers.errors import ModelFileError


class Runtime:
    """Scores batches on the calling thread. With no thread pool, it is safe across a fork."""

    def __init__(self, graph: bytes) -> None:
        self.graph = graph

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.graph,)

    @cached_property
    def _session(self) -> Any:
        import onnxruntime

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.enable_mem_pattern = False  # it keeps a plan for every shape of batch
        options.log_severity_level = 4
        return onnxruntime.InferenceSession(
            self.graph, options, ["CPUExecutionProvider"], enable_fallback=False
        )

    def __call__(self, inputs: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        try:
            spans, tags = self._session.run(None, dict(inputs))
        except (ImportError, MemoryError):
            raise
        except Exception as error:  # onnxruntime's errors share no narrower base
            raise ModelFileError(f"the network cannot be run ({error})") from None
        if len(spans) != len(inputs["starts"]) or len(tags) != len(inputs["words"]):
            raise ModelFileError("the network does not score each span and word")
        return spans, tags
