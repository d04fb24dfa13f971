import shutil
import subprocess
import sys

import nbformat

from tests.book.pages import ROOT


def test_an_edit_to_the_library_reaches_an_incremental_build(tmp_path):
    for folder in "amodlib", "book/_extension", "book/_static", "_build/npm":
        if (ROOT / folder).exists():
            shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "_config.yml", tmp_path)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: book/page\n")
    cells = [
        nbformat.v4.new_markdown_cell("# Page"),
        nbformat.v4.new_code_cell("import amodlib; print('speed is', amodlib.NYC.charging_speed)"),
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python", "language": "python"}}
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "book/page.ipynb"
    )

    def build():
        command = "from jupyter_book.cli.main import main; main()"
        subprocess.run(
            [sys.executable, "-c", command, "build", "-W", "."], cwd=tmp_path, check=True
        )
        return (tmp_path / "_build/html/book/page.html").read_text(encoding="utf-8")

    assert "speed is 22.0" in build()
    source = tmp_path / "amodlib/parameters.py"
    source.write_bytes(source.read_bytes().replace(b"charging_speed=22", b"charging_speed=37.5"))
    assert "speed is 37.5" in build()
