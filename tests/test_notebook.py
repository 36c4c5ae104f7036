from pathlib import Path

import nbformat
from nbclient import NotebookClient


def test_the_notebook_runs_and_its_results_display_richly():
    notebook = nbformat.read(Path(__file__).parents[1] / "examples" / "tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=240).execute()
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    kinds = [kind for data in shown for kind in data if kind != "text/plain"]
    assert (kinds.count("text/latex"), kinds.count("text/html"), kinds.count("image/png")) == (2, 4, 1)
