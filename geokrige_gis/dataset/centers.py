"""Samples that come as small polygons, as some yield monitors export them."""

from __future__ import annotations

from ..core.feedback import Feedback
from ..options.request import DataRequest
from ..tables.table import Table


def at_centers(table: Table, request: DataRequest, feedback: Feedback) -> Table:
    return table
