"""How quickly the window opens, pans, zooms and edits a large network.

    python benchmarks/canvas.py [NETWORK.inp]

The default is BWSN_Network_2.inp in shared/data/inp beside the checkout. Every figure includes
painting the window. Each is given by the clock, and as the processor time of the GUI thread,
which other work on the machine does not inflate.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

DEFAULT = Path(__file__).resolve().parents[2] / "shared/data/inp/BWSN_Network_2.inp"


def timed(step, settle):
    clock, processor = time.perf_counter(), time.thread_time()
    step()
    settle()
    return 1000 * (time.perf_counter() - clock), 1000 * (time.thread_time() - processor)


def report(name, timings):
    clock, processor = zip(*timings, strict=True)
    print(
        f"{name:24}{statistics.median(clock):9.0f}{max(clock):9.0f}"
        f"{statistics.median(processor):12.0f}{max(processor):9.0f}"
    )


def main(path, folder):
    clock, processor = time.perf_counter(), time.thread_time()
    from PySide6.QtCore import QPointF
    from PySide6.QtTest import QTest
    from PySide6.QtWidgets import QApplication

    from waterapp.gui.app import build_window
    from waterapp.gui.safety import favour_gui_thread

    app = QApplication([])
    window = build_window(folder)
    favour_gui_thread(app)
    window.resize(1366, 768)
    window.show()
    window.open_path(path)
    QTest.qWaitForWindowExposed(window)
    window.repaint()
    canvas, document = window.canvas, window.document
    print(
        f"{path.name}: {len(document.project.nodes + document.project.links):,} elements on screen"
        f" in {time.perf_counter() - clock:.1f} s ({time.thread_time() - processor:.1f} s of"
        " processor time), imports included"
    )
    QTest.qWait(1500)
    window.problems.tasks.wait()

    def settle():
        app.processEvents()

    def pan():
        canvas.look(canvas.view.panned(QPointF(3, 2)))

    print(f"{'milliseconds':24}{'clock':>9}{'worst':>9}{'processor':>12}{'worst':>9}")
    busiest = document.project.nodes[len(document.project.nodes) // 2].ref
    for zoom in (1, 2, 4, 8, 16, 32, 64):
        canvas.zoom_to()
        canvas.zoom(zoom, QPointF(canvas.pixel_of(busiest)))
        timings = [timed(pan, settle) for _ in range(20)]
        report(f"pan at {zoom}x, {len(canvas.labelled)} labels", timings)
    canvas.zoom_to()
    about = QPointF(canvas.pixel_of(busiest))
    report("zoom", [timed(lambda: canvas.zoom(1.1, about), settle) for _ in range(45)])
    canvas.zoom_to()
    overlay = classed(document.project)
    report("show results", [timed(lambda: canvas.show_overlay(overlay), settle) for _ in range(9)])
    report("zoom with results", [timed(lambda: canvas.zoom(1.1, about), settle) for _ in range(45)])
    canvas.show_overlay(None)
    canvas.zoom_to()
    for name, edit in edits_of(window).items():
        timings = []
        for pipe in document.project.pipes[100:1000:100]:
            document.select([pipe.ref])
            settle()
            timings.append(timed(lambda: edit(pipe), settle))  # noqa: B023
        report(name, timings)
    document.history.setClean()
    window.close()


def classed(project):
    """An overlay that gives every element one of five colours."""
    from PySide6.QtGui import QColor

    from waterapp.results.layers import Overlay

    colours = [QColor.fromHsv(hue, 200, 200).name() for hue in range(0, 300, 60)]
    elements = project.nodes + project.links
    return Overlay(colours={each.ref: colours[n % 5] for n, each in enumerate(elements)})


def edits_of(window):
    from waterapp.project import drawing, edits

    document = window.document

    def typed(field, text):
        box = window.inspector.form.editors[field].box
        box.setText(text)
        box.confirm()

    def apply(edit, *arguments):
        document.apply("Edit", edit(document.project, *arguments))

    def split(pipe):
        end = document.project.find(pipe.ref._replace(kind="node", id=pipe.to_node))
        project, _ = drawing.place_on_link(document.project, "junction", (end.x, end.y), pipe.ref)
        document.apply("Split", project)

    return {
        "type a diameter": lambda pipe: typed("diameter", "13.5"),
        "rename a pipe": lambda pipe: typed("id", f"{pipe.id}-new"),
        "move a node": lambda pipe: apply(drawing.move, {pipe.from_node}, 50, 50),
        "split a pipe": split,
        "delete a pipe": lambda pipe: apply(edits.remove, {pipe.ref}),
        "undo": lambda pipe: document.history.undo(),
    }


if __name__ == "__main__":
    network = Path(sys.argv[1]) if sys.argv[1:] else DEFAULT
    if not network.exists():
        sys.exit(f"{network} is not there. Give the path of a large .inp file.")
    with tempfile.TemporaryDirectory() as settings:
        main(network, Path(settings))
