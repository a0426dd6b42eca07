"""The JSON Schema of project files, for editors and other programs."""

import json
from typing import Any

from pydantic.json_schema import models_json_schema

from waterapp.project.kinds import KINDS


def schema_text() -> str:
    refs, schema = models_json_schema([(kind, "validation") for kind in KINDS.values()])
    for kind in KINDS.values():
        schema["$defs"][kind.__name__]["required"] = ["format", "version", "kind"]
    whole = {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "waterapp project",
        "oneOf": list(refs.values()),
        "$defs": _tidied(schema["$defs"]),
    }
    return json.dumps(whole, indent=1, ensure_ascii=False) + "\n"


def _tidied(node: Any, of_names: bool = True) -> Any:
    """Without the keywords of the window and of pydantic. `of_names`: its keys are names."""
    if isinstance(node, list):
        return [_tidied(item, False) for item in node]
    if not isinstance(node, dict):
        return node
    return {
        key: _tidied(value, key == "properties" and not of_names)
        for key, value in node.items()
        if of_names or key not in ("group", "refers_to", "discriminator")
    }
