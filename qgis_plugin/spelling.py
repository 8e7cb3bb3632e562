"""Options as the dialogs label them."""

from __future__ import annotations

import math
from collections.abc import Sequence

from geokrige_gis.jobs.registry import OPTIONS
from geokrige_gis.messages import Spelling, Value, written
from geokrige_gis.options.declaration import Kind

from .parameters import Parameter
from .tasks import TASKS, Task
from .translation import tr


class DialogSpelling(Spelling):
    """An option that the dialog of `task` lacks is named with an algorithm that has it."""

    def __init__(self, task: Task | None = None) -> None:
        self.task = task

    def option(self, name: str, values: Sequence[Value]) -> str:
        own = [self.task] if self.task else []
        # Algorithms of the same job first, and of those, one that shows the option up front.
        others = sorted(
            TASKS,
            key=lambda task: (
                self.task is not None and task.job != self.task.job,
                name not in {one.option for one in task.basic},
            ),
        )
        for task in (*own, *others):
            if parameters := [one for one in task.parameters if one.option == name]:
                text = _setting(parameters, values)
                return text if self.task in (None, task) else tr('{0} (in "{1}")').format(text, task.label)
        declared = next(options.declarations()[name] for options in OPTIONS.values() if name in options.declarations())
        return f'"{tr(declared.label)}"'


def _setting(parameters: Sequence[Parameter], values: Sequence[Value]) -> str:
    first, declared = parameters[0], parameters[0].declared
    if declared.kind is Kind.LIMITS:
        bounds = zip(parameters, values, strict=False)
        given = [f'"{one.label}" = {written(value)}' for one, value in bounds if value not in (-math.inf, math.inf)]
        return ", ".join(given) or " / ".join(f'"{one.label}"' for one in parameters)
    if not values:
        return f'"{first.label}"'
    shown = [tr(declared.choices[value]) if value in declared.choices else written(value) for value in values]
    return f'"{first.label}" = {"; ".join(shown)}'
