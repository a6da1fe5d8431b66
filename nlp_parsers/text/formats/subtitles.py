"""The speech in subtitles: SubRip (.srt) and WebVTT (.vtt). A sentence may run over several cues."""

import html
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from nlp_parsers.errors import InputError
from nlp_parsers.storage.files import read_lines, source_name
from nlp_parsers.text.documents import Record
from nlp_parsers.text.formats.columns import Options

_PAUSE = 5.0  # seconds of silence that end a record, whatever its punctuation
_LONGEST = 5_000  # characters of a record, for speech with no punctuation at all

# 00:00:01,000 --> 00:00:03,000. Editors and translation programs also leave 00: 00: 01:000 -> 00:00:03.
_TIME = r"((?:\d{1,4}: ?){1,2}\d\d?)(?:[.,:] ?(\d{1,3}))?"
_TIMING = re.compile(rf"{_TIME}\s*(?:[-–—]+ ?>|→)\s*{_TIME}")
# <i>, <font color=red>, <v Ann>, <c.loud>, <00:01.000>, {\an8}, and a ruby's reading
_MARKUP = re.compile(
    r"<rt>[^<]*|</?(?:[biucv]|font|lang|ruby|rt)(?:[\s.][^<>]*)?>|<[\d:.]+>|\{\\[^{}]*\}|\{/?[biu]\}", re.I
)
_WORD_TIME = re.compile(r"<[\d:.]+>")
_SPEAKER = re.compile(r"<v[\s.]([^<>]*)>")
_NEW_TURN = re.compile(r"(?:[-–—]|>>)\s*(?=[^\d\s-])")
_SECOND_TURN = re.compile(r"(?<=[.!?…] )[-–—] ?(?=[^\W\d])")  # the second dash of "- Ready? - Yes."
_SPACE_CODE = re.compile(r"\\[Nh]|<br ?/?>")  # line breaks and hard spaces, left by converters
_SOUND = re.compile(r"[\[(♪].*[\])♪]")
_FINISHED = re.compile(r"[.!?…。！？][\"'”’)\]]*$")
_MAYBE_TITLE = re.compile(r"\b[A-Z][a-z]{0,3}\.$")  # such as "Mrs.", which the sentence rules will judge


class _Line(NamedTuple):
    number: int
    text: str
    pause: float  # seconds since the cue before, for a cue's first line


def _seconds(clock: str, decimals: str | None) -> float:
    whole = sum(int(part) * 60**power for power, part in enumerate(reversed(clock.split(":"))))
    return whole + float(f"0.{decimals or 0}")


def _cue_lines(lines: list[str], source: str) -> Iterator[_Line]:
    """The lines of the cues' text, without headers, notes, styles, ids and times."""
    is_vtt = any(line.startswith("WEBVTT") for line in lines[:5])
    if any(lines) and not is_vtt and not any(map(_TIMING.match, lines)):
        raise InputError("these are not subtitles: no line is like 00:00:01,000 --> 00:00:03,000", source)
    in_cue = False
    last_end = pause = 0.0
    for at, line in enumerate(lines):
        after_blank = at == 0 or not lines[at - 1]
        following = next(filter(None, lines[at + 1 : at + 3]), "")
        if timing := _TIMING.match(line):
            in_cue = True
            pause = _seconds(timing[1], timing[2]) - last_end
            last_end = _seconds(timing[3], timing[4])
        elif is_vtt and after_blank and re.match(r"(NOTE|STYLE|REGION)\b", line):
            in_cue = False
        elif line and in_cue:
            # An id stands just above its times, or a blank line above them in a double-spaced file.
            adjacent = following and bool(lines[at + 1])
            numbered = line.isdecimal() and (adjacent or after_blank)
            if not (_TIMING.match(following) and (numbered or (is_vtt and adjacent and after_blank))):
                yield _Line(at + 1, line, pause)
                pause = 0.0


def _stretches(lines: Iterable[_Line], rolling: bool) -> Iterator[tuple[int, str]]:
    """Join lines until a sentence, a turn or the speech ends. `rolling` captions show each line twice."""
    first_line = 0
    joined = previous = speaker = ""
    for number, marked, pause in lines:
        text = " ".join(html.unescape(_MARKUP.sub("", _SPACE_CODE.sub(" ", marked))).split())
        if not text or (rolling and text == previous):
            continue
        named = _SPEAKER.search(marked)
        turn = _NEW_TURN.match(text)
        finished = _FINISHED.search(previous) and not _MAYBE_TITLE.search(previous) and not text[0].islower()
        apart = (
            turn or (named and named[1] != speaker) or _SOUND.fullmatch(text) or _SOUND.fullmatch(previous)
        )
        if joined and (finished or apart or pause > _PAUSE or len(joined) > _LONGEST):
            yield first_line, joined
            joined = ""
        first_line = first_line if joined else number
        speaker = named[1] if named else speaker
        previous = text
        speech = _SECOND_TURN.sub("", text[turn.end() :]) if turn else text
        joined = f"{joined} {speech}".lstrip()
    if joined:
        yield first_line, joined


def read_subtitles(path: str, options: Options) -> Iterator[Record]:
    source = source_name(path)
    lines = [line.strip() for line in read_lines(path, options.encoding)]
    rolling = any(_WORD_TIME.search(line) and "<c>" in line for line in lines)
    for number, text in _stretches(_cue_lines(lines, source), rolling):
        yield Record(source, text, f"line {number}", line=number)
