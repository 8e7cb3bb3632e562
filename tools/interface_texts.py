"""Brings qgis_plugin/i18n/*.ts up to date with the plugin's `tr` calls, keeping the translations they have."""

from __future__ import annotations

import ast
from pathlib import Path
from xml.etree import ElementTree

PLUGIN = Path(__file__).resolve().parent.parent / "qgis_plugin"


def source_texts() -> list[str]:
    texts = []
    for path in sorted(PLUGIN.rglob("*.py")):
        calls = [node for node in ast.walk(ast.parse(path.read_bytes())) if isinstance(node, ast.Call)]
        for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
            if isinstance(call.func, ast.Name) and call.func.id == "tr":
                texts.append(ast.literal_eval(call.args[0]))
    return list(dict.fromkeys(texts))


def translations(path: Path) -> dict[str, str]:
    messages = ElementTree.parse(path).iter("message")
    return {message.findtext("source", ""): message.findtext("translation", "") for message in messages}


def write(path: Path, known: dict[str, str]) -> None:
    root = ElementTree.Element("TS", version="2.1", language=path.stem.rpartition("_")[2])
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = "GeoKrige"
    for text in source_texts():
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        state = {} if known.get(text) else {"type": "unfinished"}
        ElementTree.SubElement(message, "translation", state).text = known.get(text)
    ElementTree.indent(root)
    path.write_bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n")


if __name__ == "__main__":
    for file in PLUGIN.glob("i18n/*.ts"):
        write(file, translations(file))
