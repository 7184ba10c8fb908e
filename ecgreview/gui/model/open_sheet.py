"""A sheet of beats while the reader fills it in."""

from dataclasses import dataclass, field

from ecgreview.core.arrays import Array
from ecgreview.review.questions.sheets import Sheet


@dataclass
class OpenSheet:
    sheet: Sheet
    line: int  # the marks before it have the first answer
    cursor: int
    exceptions: dict[int, int] = field(default_factory=dict)  # answers that hold wherever the line is

    @classmethod
    def of(cls, sheet: Sheet) -> "OpenSheet":
        return cls(sheet, sheet.line, min(sheet.line, len(sheet.samples) - 1))

    @property
    def answers(self) -> Array:
        answers = self.sheet.divided(self.line)
        answers[list(self.exceptions)] = list(self.exceptions.values())
        return answers

    def move_cursor(self, steps: int) -> None:
        self.cursor = min(max(self.cursor + steps, 0), len(self.sheet.samples) - 1)

    def put_line(self, line: int) -> None:
        self.line = min(max(line, 0), len(self.sheet.samples))

    def answer(self, index: int, answer: int) -> None:
        self.exceptions[index] = answer

    def flip(self, index: int) -> None:
        first, second = self.sheet.answers
        self.answer(index, second if self.answers[index] == first else first)
        self.cursor = index
