"""A model with some numbers left to be fitted: `nugget(0.05) + spherical(?, ?)`, or just `spherical`."""

from __future__ import annotations

from dataclasses import dataclass

from ..space.flat import PLANE
from ..space.interface import Space
from .model import Model
from .terms import Term, read_terms, whole_structures


@dataclass(frozen=True)
class Template:
    terms: tuple[Term, ...]

    @staticmethod
    def parse(text: str) -> Template:
        return Template(read_terms(text))

    @property
    def free(self) -> list[tuple[int, str]]:
        """The term number and name of each parameter to be fitted."""
        return [
            (index, name)
            for index, term in enumerate(self.terms)
            for name, value in term.parameters.items()
            if value is None
        ]

    def complete(self) -> Model:
        return Model(whole_structures(self.terms))

    def with_anisotropy(self, **values: float | None) -> Template:
        return Template(tuple(t.with_values(**values) if t.has_directions else t for t in self.terms))

    def with_free_anisotropy(self, space: Space = PLANE) -> Template:
        return self.with_anisotropy(**dict.fromkeys(space.anisotropy_parameters))
