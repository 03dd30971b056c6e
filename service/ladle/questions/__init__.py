"""Questions about the fields of events, answered from snapshots. No I/O."""

from ladle.formats.events.conditions.condition import Condition
from ladle.questions.answers import Answer, Query, Question, answer

__all__ = ["Answer", "Condition", "Query", "Question", "answer"]
