"""Dialogs on the settings of a distribution project, and on what it keeps in EPANET's words."""

from typing import Any

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QListWidget, QPlainTextEdit, QTabWidget

from waterapp.errors import InputError
from waterapp.gui.data.dialog import ProjectDialog, add_page, column, halves, heading, note, row
from waterapp.gui.forms import PartForm
from waterapp.gui.text import plain_label
from waterapp.gui.workspace import Workspace
from waterapp.project.distribution import controls, script
from waterapp.project.distribution.options import Options
from waterapp.project.fields import specs

_EXAMPLES = {
    "controls": "LINK Pump1 OPEN IF NODE Tank1 BELOW 2\nLINK Pump1 CLOSED AT CLOCKTIME 6 AM",
    "rules": "RULE 1\nIF TANK Tank1 LEVEL ABOVE 5\nTHEN PUMP Pump1 STATUS IS CLOSED\nPRIORITY 1",
}


class NetworkSettingsDialog(ProjectDialog):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Project Settings", 800, 520)
        self._before = self.draft
        self.tabs = QTabWidget()
        self.effects = plain_label(wrap=True)
        about = self.form(only=["name", "description", "encoding"])
        add_page(self.tabs, "Project", column(about, self._options("Units"), None))
        times = column(heading("Times"), self.form("times"), None)
        times.setContentsMargins(0, 9, 0, 0)  # level with the heading of a form's group
        add_page(
            self.tabs, "Times and Demand", halves(times, column(self._options("Demand"), None))
        )
        sides = (column(self._options(group), None) for group in ("Hydraulics", "Solver"))
        add_page(self.tabs, "Hydraulics", halves(*sides))
        self.lay_out(column(self.tabs, self.effects, grow=self.tabs))

    def _options(self, group: str) -> PartForm:
        return self.form("options", only=[n for n, f in specs(Options).items() if f.group == group])

    def draft_changed(self) -> None:
        old, new, said = self._before, self.draft, []
        if any(old.unit(each).symbol != new.unit(each).symbol for each in ("flow", "pressure")):
            said.append(
                "The network stays the same: its numbers, controls and rules are shown in the new"
                " units."
                + " Of the other EPANET sections, wall reactions and diffusivity are converted."
                * bool(new.sections)
            )
        if old.options.specific_gravity != new.options.specific_gravity:
            said.append(
                "Pressures keep their numbers: in psi, kPa or bar they are other heads now."
            )
        if old.options.emitter_exponent != new.options.emitter_exponent:
            said.append("Emitters keep their coefficients, so their flows change.")
        if old.options.headloss != new.options.headloss:
            said.append("Roughness is not converted: give every pipe a value for the new formula.")
        if old.times.pattern_step != new.times.pattern_step and new.patterns:
            said.append("Patterns keep their multipliers, so each now lasts a different time.")
        self.effects.setText("\n".join(said))


def _editor(lines: tuple[str, ...]) -> QPlainTextEdit:
    box = QPlainTextEdit(lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
    box.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    box.setPlainText("\n".join(lines))
    return box


def _lines(box: QPlainTextEdit) -> tuple[str, ...]:
    return tuple(box.toPlainText().rstrip().split("\n")) if box.toPlainText().strip() else ()


def _faults(section: str, lines: tuple[str, ...], known: dict[script.Key, Any]) -> str:
    """The first few faults of a section, each with its line."""
    checks = {"CONTROLS": controls.control_faults, "RULES": controls.rule_faults}
    found = list(checks[section](lines, known)) if section in checks else []
    for line in lines:
        keys = (key for _, key in script.mentions_in(section, line))
        found += [(line, f"there is no {key[0]} '{key[1]}'") for key in keys if key not in known]
    said = [
        f"Line {lines.index(line) + 1}: {why}." if line in lines else why for line, why in found[:3]
    ]
    return "\n".join(said + [f"And {len(found) - 3} more."] * (len(found) > 3))


class ControlsDialog(ProjectDialog):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Controls and Rules", 940, 520)
        self._known = self.draft.by_key()
        self.boxes = {name: _editor(getattr(self.draft, name)) for name in _EXAMPLES}
        self.faults = {name: plain_label(role="error", wrap=True) for name in _EXAMPLES}
        self.tabs = QTabWidget()
        for name, box in self.boxes.items():
            example = note(f"For example:\n{_EXAMPLES[name]}")
            add_page(
                self.tabs, name.capitalize(), column(box, self.faults[name], example, grow=box)
            )
            box.textChanged.connect(self._check)
        length, pressure, flow = (self.draft.unit(d).symbol for d in ("length", "pressure", "flow"))
        hint = note(
            f"In EPANET's words, with levels in {length}, pressures in {pressure} and flows"
            f" in {flow}."
        )
        self.lay_out(column(hint, self.tabs, grow=self.tabs))
        self._check()

    def _check(self) -> None:
        for name, box in self.boxes.items():
            self.faults[name].setText(_faults(name.upper(), _lines(box), self._known))

    def finish(self) -> None:
        typed = {n: _lines(box) for n, box in self.boxes.items() if box.document().isModified()}
        self.draft = self.draft.changed(**typed)
        super().finish()


class SectionsDialog(ProjectDialog):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "Other EPANET Sections", 860, 500)
        self.step = "Edit EPANET sections"
        self._known = self.draft.by_key()
        self._sections: dict[str, tuple[str, ...]] = dict(self.draft.sections)
        # Of a section that has an editor of its own, there is seldom more here than a comment.
        others = [
            name
            for name, lines in self._sections.items()
            if name not in script.MODELLED or any(map(script.words_of, lines))
        ]
        self._all = list(dict.fromkeys([*script.CARRIED, *script.CARRIED_SETTINGS, *others]))
        self.names = QListWidget()
        self.names.setFixedWidth(190)
        self.names.addItems([self._title(name) for name in self._all])
        self.box, self.faults = _editor(()), plain_label(role="error", wrap=True)
        hint = note(
            "Water quality, energy, labels and the like. These lines go into exported .inp files as"
            " they stand, and follow elements that are renamed or deleted."
        )
        text = column(self.box, self.faults, grow=self.box)
        body = row(self.names, text, grow=text)
        self.lay_out(column(hint, body, grow=body))
        self.names.currentRowChanged.connect(self._show)
        self.box.textChanged.connect(self._take)
        self.names.setCurrentRow(0)

    def _title(self, name: str) -> str:
        count = len(self._sections.get(name, ()))
        return f"[{name}]" + f"  {count:,}" * bool(count)

    def _show(self, at: int) -> None:
        name = self._all[at]
        self.box.blockSignals(True)
        self.box.setPlainText("\n".join(self._sections.get(name, ())))
        self.box.blockSignals(False)
        self.faults.setText(_faults(name, _lines(self.box), self._known))

    def _take(self) -> None:
        name, lines = self._all[self.names.currentRow()], _lines(self.box)
        self._sections[name] = lines
        self.names.currentItem().setText(self._title(name))
        self.faults.setText(_faults(name, lines, self._known))

    def finish(self) -> None:
        old = self.draft.sections
        sections = {n: lines for n, lines in self._sections.items() if lines or old.get(n) == ()}
        for name, lines in sections.items():
            if lines != old.get(name) and any(line.lstrip().startswith("[") for line in lines):
                raise InputError(f"[{name}]: a line cannot begin with '[', which starts a section.")
        self.draft = self.draft.changed(sections=sections)
        super().finish()
