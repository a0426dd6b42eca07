"""CPU time of the element tables on a large network, with the map and the panels following.

python benchmarks/element_tables.py [NETWORK.inp]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from waterapp.gui.app import build_window
from waterapp.gui.data.element_tables import ElementTables


def timed(name: str, work: Callable[[], object]) -> None:
    start = time.thread_time()
    work()
    QApplication.processEvents()
    print(f"{name:32}{1000 * (time.thread_time() - start):7.0f} ms")


def main(network: Path, settings: Path) -> None:
    window = build_window(settings)
    window.show()
    window.open_path(network)
    QApplication.processEvents()
    tables = window.findChild(ElementTables)
    grid, view = tables.grid, tables.grid.view
    timed("Open the tables", window.menus["Data"].actions()[0].trigger)
    timed("Turn to the pipes", lambda: tables.tabs.setCurrentIndex(3))
    print(f"{len(grid.rows):,} rows")
    timed("Sort by length", lambda: view.sortByColumn(3, Qt.SortOrder.AscendingOrder))
    timed("Filter by text", lambda: tables.filter.setText("12"))
    timed("Clear the filter", tables.filter.clear)
    timed("Scroll to the end", view.scrollToBottom)
    timed("Select a row", lambda: view.selectRow(5))
    timed("Edit a cell", lambda: grid.type_into(5, 5, "99"))
    timed("Select every row", view.selectAll)
    timed("Scroll with them selected", view.scrollToTop)
    timed("Edit every row", lambda: grid.type_into(5, 5, "101"))
    timed("Undo that", window.document.history.undo)
    every_other = [pipe.ref for pipe in grid.rows[::2]]
    timed("Select every other on the map", lambda: window.document.select(every_other))
    window.document.history.setClean()
    window.close()


DEFAULT = Path(__file__).resolve().parents[2] / "shared/data/inp/BWSN_Network_2.inp"

if __name__ == "__main__":
    network = Path(sys.argv[1]) if sys.argv[1:] else DEFAULT
    if not network.exists():
        sys.exit(f"{network} is not there. Give the path of a large .inp file.")
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        main(network, Path(folder))
