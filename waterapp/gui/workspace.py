"""What panels and dialogs are handed in place of the main window."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from waterapp.gui.canvas.widget import Canvas
from waterapp.gui.document import Document
from waterapp.gui.notice import Notice
from waterapp.gui.problems import ProblemsPanel
from waterapp.gui.session.preferences import Preferences

if TYPE_CHECKING:
    from waterapp.gui.session.files import Files


@dataclass(eq=False)
class Workspace:
    parent: QWidget
    """Of dialogs."""
    document: Document
    preferences: Preferences
    canvas: Canvas
    problems: ProblemsPanel
    notice: Notice
    say: Callable[[str], None]
    """In the status bar."""
    inspect: Callable[[str], None]
    """Go to a field of the inspector."""
    files: "Files" = field(init=False)
    launch: Callable[[str], None] = field(init=False)
    """A study by its name, as its first entry in the Run menu does."""
    show_curves: Callable[[], None] = field(init=False)
    """Open the Rule Curves panel."""
