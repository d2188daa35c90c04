"""The end of a run: each scenario's answer and serious warnings, within one screen."""

import json
import re
import shutil
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

ANSWERS_FILE = ".answers.json"  # beside the report, whose job writes it
_MOST_COLUMNS = 120
_MOST_WARNINGS = 3
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")  # names come from users' files, and terminals obey these


@dataclass(frozen=True)
class Answer:
    scenario: str
    brief: str
    full: str
    serious: list[str]


def save_answers(answers: Iterable[Answer], path: Path) -> None:
    path.write_text(json.dumps([asdict(answer) for answer in answers]), encoding="utf-8")


def closing_text(results: Path = Path("results")) -> str:
    saved = results / ANSWERS_FILE
    answers = [Answer(**answer) for answer in json.loads(saved.read_text("utf-8"))] if saved.exists() else []
    columns, rows = shutil.get_terminal_size((100, 24))
    where = f"Open {results / 'report.html'} or {results / 'summary.xlsx'}, or query with `sunsize sql`."
    return "\n".join([*fitted(answers, min(columns, _MOST_COLUMNS), rows - 2), where])


def fitted(answers: list[Answer], columns: int, rows: int) -> list[str]:
    """In full if that fits, or else briefly. If that is still too long, the scenarios in doubt keep their place."""
    full = [line for answer in answers for line in [*_lines(answer, answer.full, columns), ""]]
    if len(full) <= rows:
        return full
    brief = [list(_lines(answer, answer.brief, columns)) for answer in answers]
    if sum(map(len, brief)) <= rows:
        return [line for lines in brief for line in lines]
    kept: list[int] = []
    for number in sorted(range(len(answers)), key=lambda number: not answers[number].serious):
        if kept and sum(len(brief[other]) for other in [*kept, number]) >= rows:
            break
        kept.append(number)
    lines = [line for number in sorted(kept) for line in brief[number]]
    if left := [answer for number, answer in enumerate(answers) if number not in kept]:
        in_doubt = sum(bool(answer.serious) for answer in left)
        lines.append(f"The report has {len(left):,} more{f', {in_doubt:,} with a serious warning' * bool(in_doubt)}.")
    return lines


def _lines(answer: Answer, text: str, columns: int) -> Iterator[str]:
    def wrapped(paragraph: str, first: str, later: str) -> list[str]:
        paragraph = _CONTROL_CHARACTERS.sub(" ", paragraph)
        return textwrap.wrap(paragraph, max(columns, 20), initial_indent=first, subsequent_indent=later)

    yield from wrapped(f"{answer.scenario}: {text}", "", "  ")
    for warning in answer.serious[:_MOST_WARNINGS]:
        yield from wrapped(f"WARNING: {warning}", "  ", "    ")
    if (more := len(answer.serious) - _MOST_WARNINGS) > 0:
        yield f"  The report has {more:,} more serious warning{'s' * (more > 1)}."
