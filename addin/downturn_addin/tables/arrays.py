"""Arrow's arrays of text, worked on whole."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from downturn.domain import Array

# For whole files. Arrow's own allocator took twice as long to read one, in fetching fresh memory.
POOL = pa.system_memory_pool()
_WORD = 8  # bytes
_LOW_BYTES = np.array([256**count - 1 for count in range(_WORD)], np.uint64)
BLOCK = 1 << 16  # texts at a time, which fit the processor's cache


def mask(flags: pa.Array) -> Array:
    return flags.to_numpy(zero_copy_only=False)


def _offsets(texts: pa.StringArray) -> Array:
    return np.frombuffer(texts.buffers()[1], np.int32, len(texts) + 1, 4 * texts.offset)


def letters_of(texts: pa.StringArray) -> Array:
    """The bytes of all the texts, end to end. A look at them is far quicker than a look at each text."""
    letters = texts.buffers()[2]
    if not len(texts) or letters is None:
        return np.empty(0, np.uint8)
    start, end = _offsets(texts)[[0, -1]]
    return np.frombuffer(letters, np.uint8)[start:end]


def trimmed(texts: pa.StringArray) -> pa.StringArray:
    has_no_space = letters_of(texts).view(np.int8).min(initial=127) > ord(" ")  # bytes past ASCII are negative
    return texts if has_no_space else pc.utf8_trim_whitespace(texts)


def _packed(texts: pa.StringArray) -> Array | None:
    """Each text and its length as one whole number, if all are short enough."""
    found = np.empty(len(texts), np.uint64)
    for start in range(0, len(texts), BLOCK):
        part = texts[start : start + BLOCK]
        offsets = _offsets(part).astype(int)
        sizes = np.diff(offsets)
        if sizes.max() >= _WORD:
            return None
        letters = np.append(letters_of(part), np.zeros(_WORD, np.uint8))
        words = np.ndarray(letters.size - _WORD + 1, "<u8", letters, strides=(1,))  # one starts at every byte
        found[start : start + BLOCK] = (words[offsets[:-1] - offsets[0]] & _LOW_BYTES[sizes]) << 8 | sizes.view("u8")
    return found


def encode(texts: pa.StringArray) -> tuple[Array, pa.StringArray]:
    """Each text's position among the distinct ones, and those. Many short ones are told apart quicker as numbers."""
    packed = _packed(texts) if len(texts) > BLOCK else None
    encoded = pc.dictionary_encode(texts if packed is None else pa.array(packed), memory_pool=POOL)
    codes = encoded.indices.to_numpy()
    if packed is None:
        return codes, encoded.dictionary
    examples = np.empty(len(encoded.dictionary), np.int32)
    examples[codes] = np.arange(codes.size, dtype=np.int32)
    return codes, texts.take(examples)
