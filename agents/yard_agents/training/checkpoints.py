"""A checkpoint is one safetensors file. All but its tensors is JSON in the file's header."""

import io
import json
from typing import Any

import safetensors.torch
import torch
from torch.torch_version import TorchVersion

from yard_env import InputError

Checkpoint = dict[str, Any]  # tensors and plain values, in dicts, lists and tuples
METRICS = "figures"  # the key under which a point of the curve holds the trainer's metrics


def packed(checkpoint: Checkpoint) -> bytes:
    """A checkpoint as the bytes of its file."""
    tensors: dict[str, torch.Tensor] = {}

    def outline(value: Any) -> Any:
        if isinstance(value, torch.Tensor):
            tensors[name := str(len(tensors))] = value.detach().clone().contiguous()
            return {"tensor": name}
        if isinstance(value, dict):  # An optimiser's keys are numbers, so a dict becomes pairs.
            return {"dict": [[key, outline(part)] for key, part in value.items()]}
        if isinstance(value, tuple):
            return {"tuple": [outline(part) for part in value]}
        return [outline(part) for part in value] if isinstance(value, list) else value

    about = json.dumps(outline(checkpoint))
    return safetensors.torch.save(tensors, {"checkpoint": about})


def unpacked(content: bytes) -> Checkpoint:
    """The checkpoint in a file's bytes."""
    tensors = safetensors.torch.load(content)

    def filled(outline: dict[str, Any]) -> Any:
        ((kind, value),) = outline.items()
        if kind == "tensor":
            return tensors[value].clone()
        return {"dict": dict, "tuple": tuple}[kind](value)

    header = json.loads(content[8 : 8 + int.from_bytes(content[:8], "little")])
    return json.loads(header["__metadata__"]["checkpoint"], object_hook=filled)


def from_format_1(content: bytes) -> bytes:
    """Convert release 0.1.0's checkpoint.pt to today's bytes.

    Before torch 2.10, a crafted file can run code despite `weights_only`, so older ones refuse.
    """
    if TorchVersion(torch.__version__) < "2.10":
        raise InputError(
            f"A checkpoint.pt is only safe to open with torch 2.10 or later (CVE-2026-24747), and "
            f"this is {torch.__version__}. Upgrade torch to resume."
        )
    return packed(torch.load(io.BytesIO(content), weights_only=True))
