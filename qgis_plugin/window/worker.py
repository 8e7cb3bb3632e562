"""The window's background work: one piece at a time, and only the latest request counts."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any

from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from geokrige_gis.core.feedback import Feedback
from geokrige_gis.errors import GeoKrigeError

from .. import background
from ..spelling import DialogSpelling


def message_of(error: BaseException) -> str:
    return DialogSpelling().of(error.sentence) if isinstance(error, GeoKrigeError) else str(error)


class Worker(QObject):
    """Answers are fetched by a timer on the interface's thread, so none can reach a closed window."""

    failed = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.waiting: tuple[Callable[[Feedback], Any], Callable[[Any, list[str]], None]] | None = None
        self.running: tuple[Future[Any], background.Mailbox, Callable[[Any, list[str]], None]] | None = None
        self.timer = QTimer(self)
        self.timer.setInterval(40)
        self.timer.timeout.connect(self._poll)

    @property
    def is_busy(self) -> bool:
        return self.waiting is not None or self.running is not None

    def request(self, work: Callable[[Feedback], Any], then: Callable[[Any, list[str]], None]) -> None:
        """`then` gets the answer and the notices, spelled for the window."""
        self.drop()
        self.waiting = (work, then)
        self.timer.start()

    def drop(self) -> None:
        self.waiting = None
        if self.running is not None:
            self.running[1].is_dropped = True

    def stop(self) -> None:
        self.drop()
        self.timer.stop()
        if self.running is not None:
            wait([self.running[0]], timeout=5)
            self.running = None

    def _poll(self) -> None:
        if self.running is not None and self.running[0].done():
            (future, mailbox, then), self.running = self.running, None
            if not mailbox.is_dropped:
                if (error := future.exception()) is not None:
                    self.failed.emit(message_of(error))
                else:
                    then(future.result(), [DialogSpelling().of(notice) for notice in mailbox.notices])
        if self.running is None and self.waiting is not None:
            (work, then), self.waiting = self.waiting, None
            mailbox = background.Mailbox()
            self.running = (background.start(lambda: work(mailbox)), mailbox, then)
        if not self.is_busy:
            self.timer.stop()
