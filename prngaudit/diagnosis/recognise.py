"""Names the --dist that fits samples which are no stream of numbers: labels, strings, hands and points.

`audit`, and `sampler` with a distribution of numbers, ask here once they have refused or failed a source.
"""

import os
import re
import string
import uuid
from collections.abc import Iterator, Sequence, Set
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from prngaudit.battery.causes import Cause
from prngaudit.core.errors import AuditError, InputError, SourceError, printable
from prngaudit.core.shell import shell_word
from prngaudit.sources.files.byte_stream import Silence
from prngaudit.sources.groups import pooling_advice
from prngaudit.sources.opening import classify, open_samples
from prngaudit.sources.options import SourceOptions

_READ = 1000  # samples
_FEWEST = 20  # and as many repeats must be expected of independent numbers, before their absence means anything
_MOST_LABELS = 12
_ROUNDING = 0.02
_UUID4 = re.compile(r"[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}", re.IGNORECASE)
_RANGES = (string.digits, string.ascii_lowercase, string.ascii_uppercase)


@contextmanager
def naming_the_dist(source: object, options: SourceOptions) -> Iterator[None]:
    """Adds `dist_advice`, or else `pooling_advice`, to a refusal of the source."""
    try:
        yield
    except (InputError, SourceError) as error:
        if isinstance(error, Silence):
            raise
        if not (advice := dist_advice(source, options) or pooling_advice(source, options)):
            raise
        raise type(error)(f"{error}\n{advice}") from None


def with_pooling_advice(causes: tuple[Cause, ...], source: object, options: SourceOptions) -> tuple[Cause, ...]:
    """The causes of a failure, led by the advice to part the table, if one of its other columns predicts the values."""
    if not causes or not (advice := pooling_advice(source, options)):
        return causes
    return (replace(causes[0], advice=f"{advice} Otherwise: {causes[0].advice}"), *causes[1:])


def dist_advice(source: object, options: SourceOptions) -> str | None:
    """A sentence that names the --dist to use, if one fits. It reads the start of the source again, so never a pipe."""
    try:
        origin = classify(source)
        if origin.entry or origin.kind == "library" or (origin.kind == "file" and not os.path.isfile(origin.name)):  # noqa: PTH113
            return None
    except AuditError:
        return None
    for rows in (True, False) if origin.kind in ("file", "command") else (False,):
        try:
            with open_samples(origin, replace(options, bits=None, range=None), _READ, rows=rows) as feed:
                samples = feed.read(1)
                length = (feed.row_length or 1) if samples.ndim == 1 and samples.dtype.kind in "iuf" else 1
                if len(samples) and np.size(samples[0]) > _READ:
                    return None
                samples = np.concatenate([samples, feed.read(_READ * length - 1)])
        except (AuditError, ValueError):
            continue
        if length > 1:
            samples = samples[: len(samples) // length * length].reshape(-1, length)
        if found := recognise(samples.tolist()):
            what, dist = found
            command = f"prngaudit sampler {shell_word(origin.text)} --dist {shell_word(dist)}" if origin.text else ""
            use = f"`{command}`" if command else f"prngaudit.sampler(..., dist={dist!r})"
            return (
                f"These look like {what}, not a stream of numbers. Test them with {use}, after checking its parameters."
            )
    return None


def recognise(samples: Sequence[Any]) -> tuple[str, str] | None:
    """What the samples are, and the --dist for them."""
    if len(samples) < _FEWEST:
        return None
    body = samples[1:]  # the first may be a header
    if all(isinstance(sample, list | tuple) and len(sample) == 1 for sample in body):
        body = [sample[0] for sample in body]
    if all(isinstance(sample, str | uuid.UUID) for sample in body):
        return _text([str(sample) for sample in body])
    if not all(
        isinstance(sample, list | tuple | Set | np.ndarray) and getattr(sample, "ndim", 1) == 1 for sample in body
    ):
        return None
    rows = [sorted(sample, key=str) if isinstance(sample, Set) else list(sample) for sample in body]
    if len(set(map(len, rows))) > 1 or len(rows[0]) < 2:
        return None
    try:
        table = np.array(rows, float)
    except (TypeError, ValueError, OverflowError):
        cards = np.unique([[printable(card) for card in row] for row in rows], return_inverse=True)[1]
        cards = cards.reshape(len(rows), -1)
        # A word that keeps its place in every row belongs to a sentence.
        return _hands(cards, isinstance(body[0], Set)) if np.ptp(cards, axis=0).all() else None
    if not np.isfinite(table).all():
        return None
    return _hands(table, isinstance(body[0], Set)) if (table == np.rint(table)).all() else _points(table)


def _text(texts: list[str]) -> tuple[str, str] | None:
    if all(map(_UUID4.fullmatch, texts)):
        return "UUIDs", "uuid4"
    labels = sorted(set(texts))
    if np.mean([bool(re.fullmatch(r"[-+\d\s.,;eE]*", text)) for text in texts]) > 0.5 or len(labels) < 2:
        return None
    if len(labels) <= len(texts) / 4:
        shown = [label for label in labels[:_MOST_LABELS] if label.isprintable()]
        return "labels", "choice:" + ",".join([f"{label}=WEIGHT" for label in shown] + ["..."] * (shown != labels))
    if len(set(map(len, texts))) > 1 or not (joined := "".join(texts)).isprintable():
        return None
    seen, alphabet = set(joined), ""
    for characters in _RANGES:
        if used := sorted(seen & set(characters)):
            alphabet += f"{used[0]}-{used[-1]}" if used[1:] else used[0]
    rest = "".join(f"\\{c}" if c in "\\-" else c for c in sorted(seen - set("".join(_RANGES))))
    return "random strings", f"string:alphabet={alphabet}{rest},length={len(texts[0])}"


def _hands(table: np.ndarray, unordered: bool) -> tuple[str, str] | None:
    rows, k = table.shape
    low, sums = table.min(), table.sum(axis=1)
    size = int(table.max()) + 1 - int(low == 1) if low in (0, 1) else int(table.max())
    if low < 0 or size > 2**20:
        return None
    steps = np.diff(table)
    if not np.diff(np.sort(table)).all():
        shares = "/".join(f"{share:.2g}" for share in table.mean(axis=0) / max(sums[0], 1))
        fixed = np.ptp(sums) == 0 and np.ptp(table, axis=0).any() and k <= _MOST_LABELS
        return ("counts with a fixed total", f"multinomial:n={sums[0]:.0f},p={shares}") if fixed else None
    if k < size and (unordered or (steps > 0).all() or (steps < 0).all()):
        # A counter, or columns of different things, rise along each row too; but their ranges do not overlap.
        overlap = (np.sort(table).max(axis=0)[:-1] >= np.sort(table).min(axis=0)[1:]).all()
        return ("sets of different items", f"subset:n={size},k={k}") if overlap and size < rows * k else None
    if k == size:
        return "shuffles", f"permutation:n={size}"
    if rows * k * (k - 1) / 2 / size >= _FEWEST:
        return "deals, in which no item comes twice", f"permutation:n={size},k={k}"
    return None


def _points(table: np.ndarray) -> tuple[str, str] | None:
    dimension, lengths = table.shape[1], np.linalg.norm(table, axis=1)
    if np.abs(lengths - 1).max() < _ROUNDING:
        return "points of length 1", f"sphere:dim={dimension}"
    if table.min() >= 0 and np.abs(table.sum(axis=1) - 1).max() < _ROUNDING:
        return "parts that sum to 1", f"simplex:dim={dimension}"
    if table.min() < 0 and 0.9 < lengths.max() < 1 + _ROUNDING and np.mean(lengths > 0.9) > 0.05:
        return "points in a ball", f"ball:dim={dimension}"
    return None
