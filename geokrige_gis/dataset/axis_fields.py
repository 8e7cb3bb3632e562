"""Times and depths that are spread over several fields of a table."""

from __future__ import annotations

from ..core.feedback import Feedback
from ..options.request import DataRequest
from ..tables.table import Table


def with_one_axis_field(table: Table, request: DataRequest, feedback: Feedback) -> tuple[Table, DataRequest]:
    return table, request
