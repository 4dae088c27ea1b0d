"""Telling each address of `[notify]`, once when an alert is raised and once when it clears.

Addresses hold secrets, so none reaches a message, a log or the disk.
"""

from __future__ import annotations

import hashlib
import logging
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from pipefit.errors import InputError
from pipefit.pipeline.alerts.memory import NOTIFIED, recall, remember
from pipefit.project import Project
from pipefit.schemas.alerts import Alert
from pipefit.settings import NotifySettings, read_toml

VARIABLE = "PIPEFIT_NOTIFY_URLS"
_NAMED_VARIABLE = re.compile(r"\$\{(\w+)\}|^\$(\w+)$|^env:(\w+)$")
_MOST_LISTED = 20


def notify(project: Project, alerts: Sequence[Alert]) -> list[str]:
    """Send what each address has not heard. Returns warnings; what failed is sent the next time."""
    addresses, warnings = _addresses(project)
    memory = recall(project, NOTIFIED)
    standing = {f"{alert['kind']}: {alert['subject']}": alert["message"] for alert in alerts}
    for number, address in enumerate(addresses, 1):
        key = hashlib.sha256(address.encode()).hexdigest()[:8]
        heard = set(memory.get(key, ()))
        raised = {name: text for name, text in standing.items() if name not in heard}
        cleared = dict.fromkeys(
            sorted(heard - standing.keys()), "This has cleared; nothing is left to do."
        )
        for news, state in ((raised, "raised"), (cleared, "cleared")):
            if news and not _send(address, project.root.name, news, state):
                warnings.append(
                    f"Address {number} of [notify] could not be told; the next refresh tries "
                    "again. Check it against Apprise's list of services."
                )
                break
            heard ^= set(news)
            memory[key] = sorted(heard)
            remember(project, NOTIFIED, {name: told for name, told in memory.items() if told})
    return warnings


def _addresses(project: Project) -> tuple[list[str], list[str]]:
    written: Sequence[str] = ()
    # The rest of the settings may be at fault, and that must be told too.
    with suppress(InputError, ValueError):
        written = NotifySettings.model_validate(
            read_toml(project.settings_file).get("notify", {})
        ).urls
    addresses, warnings = os.environ.get(VARIABLE, "").split(), []
    for text in written:
        names = [found[found.lastindex or 0] for found in _NAMED_VARIABLE.finditer(text)]
        if unset := [name for name in names if not os.environ.get(name)]:
            warnings.append(f"[notify] needs the variable {unset[0]}, which is not set. Set it.")
        else:
            addresses.append(
                _NAMED_VARIABLE.sub(lambda found: os.environ[found[found.lastindex or 0]], text)
            )
    return list(dict.fromkeys(addresses)), warnings


def _send(address: str, project: str, news: dict[str, str], state: str) -> bool:
    lines = [f"{name}. {text}" for name, text in news.items()]
    if len(lines) > _MOST_LISTED:
        lines[_MOST_LISTED:] = [f"And {len(lines) - _MOST_LISTED} more; see `pipefit status`."]
    with _unlogged(), suppress(Exception):
        import apprise

        sender = apprise.Apprise(asset=apprise.AppriseAsset(async_mode=False))
        return bool(
            sender.add(address)
            and sender.notify(
                title=f"pipefit, {project}: {len(news)} alert{'s' * (len(news) > 1)} {state}",
                body="\n".join([f"Project {project}:", *lines]),
                body_format=apprise.NotifyFormat.TEXT,
                notify_type=apprise.NotifyType.WARNING
                if state == "raised"
                else apprise.NotifyType.SUCCESS,
            )
        )
    return False


@contextmanager
def _unlogged() -> Iterator[None]:
    loggers = {log: log.level for log in map(logging.getLogger, ("apprise", "urllib3"))}
    for log in loggers:
        log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for log, level in loggers.items():
            log.setLevel(level)
