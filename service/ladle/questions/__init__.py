"""Questions about the fields of events, answered from snapshots. No I/O."""

from ladle.formats.events.conditions.condition import Condition
from ladle.questions.answers import answer
from ladle.questions.objects import as_objects
from ladle.questions.query import Answer, Query, Question, parse_levels, questions_of
from ladle.questions.selection import Selection, parse_moment

__all__ = [
    "Answer",
    "Condition",
    "Query",
    "Question",
    "Selection",
    "answer",
    "as_objects",
    "parse_levels",
    "parse_moment",
    "questions_of",
]
