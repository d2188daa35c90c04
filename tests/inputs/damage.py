"""Damaged copies of a file, for property tests of parsers: `@given(damaged(content))`."""

import re

from hypothesis import strategies as st

_INTRUDERS = [
    *(b"", b" ", b"\n", b"\r", b"\t", b",", b";", b'"', b"'", b"-", b".", b":", b"/", b"<", b">", b"&", b"\0", b"\xff"),
    *(b"0", b"-1", b"24", b"61", b"0000", b"9999", b"-9999", b"1e308", b"1e999", b"9" * 30, b"0.0000001"),
    *(b"nan", b"inf", b"NA", b"null", b"text", "²".encode(), "٣".encode(), "é−".encode(), b"\xef\xbb\xbf"),
]


@st.composite
def damaged(draw, content):
    """`content` after one to three accidents: cut, spliced, or with a byte, a word or lines changed."""
    random = draw(st.randoms(use_true_random=True))
    for _ in range(random.randint(1, 3)):
        content = random.choice(_ACCIDENTS)(content, random) if content else content
    return content


def _place(count, random):
    """Often near the start, where the headings are."""
    return random.randrange(min(count, max(count // 20, 30)) if random.random() < 0.4 else count)


def _cut(content, random):
    at = _place(len(content), random)
    return random.choice([content[:at], content[at:], content[:at] + content[at + random.randrange(200) :]])


def _byte(content, random):
    at = _place(len(content), random)
    return content[:at] + random.choice([random.randbytes(1), *_INTRUDERS]) + content[at + random.randrange(2) :]


def _word(content, random):
    words = list(re.finditer(rb"[\w.]+", content)) or [re.match(b"", content)]
    word, intruder = words[_place(len(words), random)], random.choice(_INTRUDERS)
    if word[0] and random.random() < 0.3:
        return content.replace(word[0], intruder)
    return content[: word.start()] + intruder + content[word.end() :]


def _lines(content, random):
    lines = content.splitlines(keepends=True)
    first = _place(len(lines), random)
    end = first + random.choice([1, 1, 2, 30, len(lines)])
    part = lines[first:end]
    lines[first:end] = random.choice([[], part * 2, part[::-1], random.sample(part, len(part)), part[::2]])
    return b"".join(lines)


_ACCIDENTS = [_cut, _byte, _word, _word, _lines]
