"""What Undo calls an edit."""

from collections.abc import Collection

from waterapp.project.network import Ref
from waterapp.wording import counted


def step_name(verb: str, refs: Collection[Ref]) -> str:
    """'Move Lake', or 'Move 3 nodes'."""
    if len(refs) == 1:
        return f"{verb} {next(iter(refs)).id}"
    kinds = {ref.kind for ref in refs}
    return f"{verb} {counted(len(refs), kinds.pop() if len(kinds) == 1 else 'element')}"
