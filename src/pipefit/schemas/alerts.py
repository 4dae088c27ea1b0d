"""What needs someone's attention, as a refresh, `status` and the report hand it on."""

from typing import Literal, TypedDict

AlertKind = Literal["refused", "failed", "unreachable", "silent", "drift", "missed", "case_error"]


class Alert(TypedDict):
    """`subject` is a file, a folder, a series or a case. `message` says what to do."""

    kind: AlertKind
    subject: str
    message: str
