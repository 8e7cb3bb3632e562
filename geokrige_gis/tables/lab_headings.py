"""What the headings of a laboratory's table say: results, their flags and limits, and of which analyte."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass

from .limits import OVER, UNDER
from .table import Table, plain_name

_RESULT = r"results?|values?|val|va|valor|resultados?|conc|concentra(?:tion|cion|cao)|parval|finding"
_FILLER = re.compile(
    rf"{_RESULT}|measure(?:ment)?|lab|laborator(?:y|io)|interpreted|validat(?:or|ed|ion)|final|report(?:ed)?|data|dato"
    r"|codes?|codigo|text|numeric|condition|condicao|condicion|is|of|de|del|da|yn|ind|indicator|analysis|unnamed"
    r"|sample|pp[mbt]|pct|[unk]?g|l|[munk]g(?:l|kg)|m3"
)
_QUALIFIER = r"qual|quals|qualif(?:iers?|ie|i)?|qlfr|[cq]u?alificador(?:es)?|parvq|remark|rmk"
_FLAG = r"flags?|flg|q|vq|remarks|bandera|marca|signo?|sinal|symbol|simbolo|prefix|prefijo|operator|operador|modifier"
_DETECTED = r"det|detect|detected|detects|detection|detectad[oa]|deteccion|deteccao|hit"
_CENSORED = r"cen|cens|censor|censored|censoring|censura|censurad[oa]|nd|nondetect(?:ed|s)?|undetected|bdl|blq|lt"
_BELOW = r"below|under|less|than|bajo|debajo|menor|abaixo|not?|non|nao|left"
_LIMIT = r"limite?s?|lim|m?dl|[mp]?rl|[pe]ql|lo[dqr]|l[dq]|labdl|repdl|mrdl"
_ABOVE, _LOWER_LIMIT = r"above|over|sobre|acima", r"m?dl|lod|ld|detection|deteccion|deteccao"
_COMMENT = r"comments?|notes?|comentarios?|observaciones|observacoes"
_OF_LIMIT = r"method|reporting|quantitation|quantification|[cq]uantifica(?:cion|cao)|level"
_CHECKS = {"qc", "qa", "qaqc", "quality", "calidad", "qualidade"}
_NO_ANALYTE = re.compile(
    r"[xyz]|lon|long|lat|longitude?|latitude?|east(?:ing)?|north(?:ing)?|este|norte|utm|f?id|objectid|site|well|station"
    r"|depth|top|bottom|elev(?:ation)?|profundidade?|year|month|day|date|time|fecha|dilution"
)


@dataclass(frozen=True)
class Heading:
    # "qualifier", "answer" (as to "detected?"), "flag" (which may be of anything), "limit", or "" for any other.
    role: str
    # The words that are left, such as an analyte's name.
    subject: frozenset[str]
    yes_means: int | None = None
    is_result: bool = False
    # Of free text, where only a whole phrase counts as a flag.
    is_comment: bool = False

    @property
    def is_flag(self) -> bool:
        return self.role in ("qualifier", "answer", "flag")

    @property
    def is_analyte(self) -> bool:
        return not self.role and not any(map(_NO_ANALYTE.fullmatch, self.subject))


@functools.lru_cache(maxsize=20000)
def heading(name: str) -> Heading:
    parted = re.sub("(?<=[a-z0-9])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", name)
    text = plain_name(re.sub("(?<![A-Za-z])Nd(?![A-Za-z])", "neodymium", parted)).replace("μ", "u")
    # Anywhere else, these are magnesium, cadmium and dissolved oxygen.
    text = re.sub(
        r"(?<![a-z])mg[ _/.]+(?=(?:l|k?g|m3)(?![a-z]))|(?:(?<=remark)|(?<=qual))[ _]cd| do (?=res)", " ", text
    )
    # USGS gives each parameter as p00618, and its remark as r00618.
    if usgs := re.fullmatch(r"([pr])([0-9]{5})", text):
        return Heading("qualifier" if usgs[1] == "r" else "", frozenset([usgs[2]]))
    # ProUCL's d_Zinc is 1 for a detect.
    text = re.sub("^d_(?=[a-z])", "detected ", text)
    # As a shapefile cuts them, and as run together.
    text = re.sub(r"^detect_fla$|^det(?:ect)?flag$", "detect flag", text)
    text = re.sub(r"^(lab|result|val)(?=qual|flag)", r"\1 ", text).replace("result status identifier", "qualifier")
    words = re.findall("[a-z0-9]+", text)

    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    def without(*patterns: str) -> frozenset[str]:
        known = "|".join((_FILLER.pattern, *patterns))
        return frozenset(word for word in words if not re.fullmatch(known, word))

    subject = without(_QUALIFIER, _FLAG, _DETECTED, _CENSORED, _BELOW, _LIMIT, _OF_LIMIT, "right")
    if _CHECKS.intersection(words):
        return Heading("", without())
    if has(_CENSORED) or ((has(_BELOW) or "<" in text) and has(f"{_DETECTED}|{_LIMIT}")):
        return Heading("answer", subject, OVER if has("right") else UNDER)
    if has(_ABOVE) and has(_LOWER_LIMIT):
        return Heading("answer", subject - {word for word in words if re.fullmatch(_ABOVE, word)}, 0)
    if has(_LIMIT) and not has(f"{_QUALIFIER}|{_FLAG}"):
        return Heading("limit", subject)
    if has(_DETECTED):
        return Heading("answer", subject, 0)
    if has(f"{_QUALIFIER}|{_FLAG}"):
        return Heading("qualifier" if has(_QUALIFIER) else "flag", subject)
    if has(_COMMENT):
        return Heading("flag", subject, is_comment=True)
    return Heading("", without(), is_result=has(_RESULT) and not without())


@functools.lru_cache(maxsize=8)
def flag_fields(fields: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(field for field in dict.fromkeys(fields) if heading(field).is_flag)


def analytes(table: Table) -> list[str]:
    """The fields that a flag could be about."""
    return [field for field in dict.fromkeys(table.fields) if heading(field).is_analyte and table.is_numeric(field)]


def named_for(table: Table, field: str) -> list[str]:
    """The fields that a flag or a limit is named after: As_flag is of "As (mg/kg)", or failing that, of As_total."""
    subject = heading(field).subject
    if not subject:
        return []
    others = [one for one in table.fields if one != field and subject <= heading(one).subject]
    others = [one for one in others if not heading(one).role and table.is_numeric(one)]
    return [one for one in others if heading(one).subject == subject] or others


def limit_fields(table: Table, name: str) -> list[str]:
    """Those that may hold the detection limits of the field `name`, its own first."""
    found = [one for one in table.fields if heading(one).role == "limit" and one != name and table.is_numeric(one)]
    owners = {one: named_for(table, one) for one in found}
    return [one for one in found if name in owners[one]] + [one for one in found if not owners[one]]
