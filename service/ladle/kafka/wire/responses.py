"""Takes from a response what was asked for. One that lacks it is worth asking again."""

from collections.abc import Sequence
from typing import Any

from aiokafka import errors


def only(answers: Sequence[Any]) -> Any:
    if len(answers) != 1:
        raise errors.KafkaProtocolError(f"{len(answers)} answers came to one question")
    return answers[0]


def only_partition(topics: Sequence[Any]) -> Any:
    return only(only(topics)[1])
