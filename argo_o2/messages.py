"""What a run has to say beside its results. Code compares a message's code, and never its text."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal


@dataclass(frozen=True)
class Message:
    """Something that was assumed, is in doubt, or needs a person.

    Attributes
    ----------
    code : str
        A short name that stays, such as "flag-lifted".
    level : str
        "note", "warning" or "attention".
    text : str
        The wording, which may change between releases.
    """

    code: str
    level: Literal["note", "warning", "attention"]
    text: str
    # What tells it from others of its code, where the text also has details of one file.
    _topic: str = field(default="", repr=False, compare=False)

    def __str__(self) -> str:
        return self.text

    def to_dict(self) -> dict[str, str]:
        """The message as JSON gives it."""
        return {"code": self.code, "level": self.level, "text": self.text}


def note(code: str, text: str) -> Message:
    """What was assumed or not read."""
    return Message(code, "note", text)


def warning(code: str, text: str, topic: str = "") -> Message:
    """A doubt about a result."""
    return Message(code, "warning", text, topic)


def attention(code: str, text: str) -> Message:
    """An event that needs a person, and so is printed even under --quiet."""
    return Message(code, "attention", text)


def kind_of(message: Message) -> tuple[str, str]:
    """What is the same in messages that a person needs to read only once."""
    return message.code, message._topic or message.text


def about(subject: object, messages: Iterable[Message]) -> list[Message]:
    """The same messages, after the name of the file or float that they are about."""
    return [replace(one, text=f"{subject}: {one.text}") for one in messages]


def as_line(message: Message, subject: object = None) -> str:
    """A message as the terminal and the log show it."""
    where = f"{subject}: " if subject else ""
    return f"{message.level}: {where}{message.text} [{message.code}]"


def warnings_in(messages: Iterable[Message]) -> list[str]:
    """The texts of the warnings."""
    return [one.text for one in messages if one.level == "warning"]


def as_json(messages: Iterable[Message]) -> dict[str, Any]:
    """The keys `warnings` and `messages` of a result."""
    unique = list(dict.fromkeys(messages))
    return {"warnings": warnings_in(unique), "messages": [one.to_dict() for one in unique]}


def from_json(record: dict[str, Any]) -> list[Message]:
    """The messages of such a result."""
    return [Message(**one) for one in record["messages"]]


def add_to_json(record: dict[str, Any], messages: Iterable[Message]) -> None:
    """Give such a result more messages."""
    record.update(as_json([*from_json(record), *messages]))


class MessageWarning(UserWarning):
    """A message as a warning of Python's."""

    message: Message


def warn(*messages: Message) -> None:
    """Tell a Python program all but the notes, where a result has no place for messages."""
    for message in dict.fromkeys(messages):
        if message.level != "note":
            told = MessageWarning(message.text)
            told.message = message
            warnings.warn(told, stacklevel=3)
