"""The page of works other than replacing a pipe, and of classes of pipe."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QBoxLayout

from waterapp.gui.data.dialog import button, column, halves, heading, note, row
from waterapp.project.distribution.design import Lining, PipeClass, Size
from waterapp.project.distribution.schema import USUAL_ROUGHNESS

if TYPE_CHECKING:
    from waterapp.gui.data.design import DesignDialog


def works_page(dialog: "DesignDialog") -> QBoxLayout:
    smooth = USUAL_ROUGHNESS[dialog.draft.options.headloss]
    linings = dialog.add_grid(
        "linings", Lining,
        lambda rows: rows[-1] if rows else Lining(diameter=0, cost=0, roughness=smooth),
    )  # fmt: skip
    twins = dialog.add_grid("duplicates", Size, lambda _: Size(diameter=0, cost=0))
    copy = button(
        "Copy the &Catalogue",
        lambda: twins.model.take([x for x in dialog.draft.design.sizes if x.diameter], set()),
    )
    classes = dialog.add_grid(
        "pipe_classes", PipeClass, lambda rows: PipeClass(name=f"Class {len(rows) + 1}")
    )
    classes.view.setColumnWidth(1, 240)
    adder = dialog.adder(
        "Make a Class of the Selection", "pipe", "pipe_classes",
        lambda ids: [PipeClass(name=f"Class {len(classes.rows) + 1}", pipes=ids)],
    )  # fmt: skip
    remove = row(button("Remove", linings.remove_rows), None)
    tools = row(copy, button("Remove", twins.remove_rows), None)
    lists = halves(
        column(heading("Cleaning and lining"), linings, remove, grow=linings),
        column(heading("Duplicates, laid beside a pipe"), twins, tools, grow=twins),
    )
    lists.setStretch(0, 3)
    lists.setStretch(1, 2)
    hint = note("Pipes that differ in price, as streets do, or in what can be done to them.")
    page = column(lists, heading("Classes of pipe"), hint, classes, adder, grow=lists)
    page.setStretchFactor(classes, 1)
    return page
