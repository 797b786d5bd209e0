import posixpath
import re
from html import unescape
from zipfile import ZipFile

import nbformat
import pytest

from scripts.course.blocks import blocks, ending, opening, sentences
from scripts.course.chapters import LINK, Chapter, read_chapters, tags
from scripts.course.folding import COLLAPSED, fold_optional, main_line
from scripts.course.kit import deck_name, write_kit
from scripts.course.slides import deck
from scripts.course.students import student_notebook

CHAPTERS = read_chapters()
every_chapter = pytest.mark.parametrize("chapter", CHAPTERS, ids=lambda chapter: chapter.stem)


@pytest.fixture(scope="module")
def kit(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kit")
    write_kit(folder)
    return folder


@pytest.fixture(scope="module")
def students(kit):
    with ZipFile(kit / "student-notebooks.zip") as archive:
        return {name.partition("/")[2]: archive.read(name) for name in archive.namelist()}


def student_cells(students, chapter):
    notebook = nbformat.reads(students[f"{chapter.name}.ipynb"].decode(), as_version=4)
    nbformat.validate(notebook)
    return notebook.cells


@every_chapter
def test_students_get_every_exercise_and_no_solution(students, chapter):
    cells = student_cells(students, chapter)
    text = "\n".join(cell.source for cell in cells)
    exercises = sum(cell.source.count("{exercise}") for cell in chapter.notebook.cells)
    assert text.count("{exercise}") == text.count("# Your answer") == exercises
    assert "{solution" not in text
    solutions = {cell.id for cell in chapter.notebook.cells if "solution" in tags(cell)}
    assert solutions.isdisjoint(cell.id for cell in cells)
    assert not [cell for cell in cells if cell.get("outputs")]


@every_chapter
def test_students_get_all_the_code_that_the_book_shows(students, chapter):
    code = [cell for cell in chapter.notebook.cells if cell.cell_type == "code"]
    shown = [cell.source for cell in code if not {"solution", "remove-cell"} & set(tags(cell))]
    given = [cell.source for cell in student_cells(students, chapter)]
    assert [source for source in given if source in shown] == shown


@every_chapter
def test_a_student_notebook_links_only_to_what_is_in_the_zip(students, chapter):
    text = "\n".join(c.source for c in student_cells(students, chapter) if c.cell_type != "code")
    folder = posixpath.dirname(chapter.name)
    for _, target in LINK.findall(text):
        if path := re.sub("#.*|^http.*", "", target):
            assert posixpath.normpath(f"{folder}/{path}") in students


def test_students_get_a_teachers_widget_but_not_a_hidden_check():
    tagged = {"widget": ["remove-cell", "skip-execution"], "check": ["remove-cell"]}
    cells = [nbformat.v4.new_code_cell(k, metadata={"tags": v}) for k, v in tagged.items()]
    given = student_notebook(nbformat.v4.new_notebook(cells=cells), {})
    assert [cell.source for cell in given.cells if cell.cell_type == "code"] == ["widget"]


def test_students_install_the_library_but_not_the_tools_for_the_site(students):
    required = students["requirements.txt"].decode()
    assert "jupyterlab_myst" in required
    assert "-e ." in required
    assert not re.search("sphinx|playwright|mypy", required)
    assert {"tslib/__init__.py", "tslib/__init__.pyi", "pyproject.toml"} <= set(students)


def test_students_can_leave_out_pytorch_and_nothing_else(students):
    full, light = (students[f"requirements{end}.txt"].splitlines() for end in ("", "-no-torch"))
    assert light == [line for line in full if not line.startswith(b"torch==")] != full


@every_chapter
def test_a_deck_has_the_tagged_figures_and_needs_nothing_outside_its_zip(kit, chapter):
    with ZipFile(kit / "slides.zip") as archive:
        html, names = archive.read(f"slides/{deck_name(chapter)}").decode(), archive.namelist()
    tagged = [cell for cell in chapter.notebook.cells if "slide" in tags(cell)]
    assert not [cell for cell in tagged if "solution" in tags(cell)]
    outputs = [output for cell in tagged for output in cell.get("outputs", [])]
    assert html.count("<figure>") == sum("image/png" in o.get("data", {}) for o in outputs)
    assert html.count('class="explore"') == sum("plots.explore(" in cell.source for cell in tagged)
    assert html.count("<figure>") + html.count('class="explore"') >= 3
    assert "<h2>Summary</h2>" in html
    for address in re.findall(r'(?:src|href)="(?!data:)(.*?)"', html):
        assert f"slides/{address}" in names


def test_only_tagged_cells_make_slides():
    sources = [
        "# Walks\n\nWhere next? You need nothing. ",
        "## The model\n\nSkip this. It is\n\n$$\nx_t = 1\n$$ (walk)\n\nfor all $t$.",
        "## Its variance\n\n$$\nv_t = t\n$$",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_markdown_cell, sources)))
    notebook.cells[1].metadata.tags = ["slide"]
    html = unescape(deck(Chapter("chapters/a/walks", 3, "Part", notebook)))
    title, slide = re.findall("<section>(.*?)<(?:aside|/section)", html, re.DOTALL)
    assert "<h1>Walks</h1>" in title
    assert "<h2>The model</h2>" in slide
    assert re.search(r"It is.*\\\[\s*x_t = 1\s*\\\].*for all .*\\\(t\\\)", slide, re.DOTALL)
    assert "(walk)" not in html


def test_a_teachers_figure_needs_no_caption_or_text_after_it():
    figure = nbformat.v4.new_output("display_data", {"image/png": "AAAA"})
    cell = nbformat.v4.new_code_cell(outputs=[figure], metadata={"tags": ["slide"]})
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("# A\n\nB?"), cell])
    assert "base64,AAAA" in deck(Chapter("chapters/a/walks", 1, "Part", notebook))


def test_blocks_keep_a_theorem_whole():
    source = "## A\n\nSee [this](x.md).\n\n```{prf:theorem} B\nIf\n\n$$\nc\n$$\n```\n\n| d |\n| - |"
    assert [block.kind for block in blocks(source)] == ["heading", "paragraph", "box", "table"]
    assert blocks(source)[1].text == "See this."


def test_sentences_do_not_end_inside_mathematics_brackets_or_citations():
    parts = ["Box et al. (2015) say so.", "Is $a. b$ odd?", "(No. It is not.)", "Fine."]
    assert sentences(" ".join(parts)) == parts
    assert opening(" ".join(parts), 1) == parts[0]
    assert ending(" ".join(parts), 5) == "(No. It is not.) Fine."


def test_a_chapter_must_say_what_it_needs():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("# Walks")])
    with pytest.raises(ValueError, match="You need"):
        _ = Chapter("chapters/a/walks", 1, "Part", notebook).needs


def test_an_optional_section_folds_by_itself_with_its_subsections():
    sources = ["# A\n\nOne.\n\n## B (optional)\n\nTwo.", "### C\n\nThree.\n\n## D\n\nFour."]
    sources += ["```{exercise} E (optional)\n```", "Five.", "```{exercise} F\n```"]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_markdown_cell, sources)))
    notebook.cells[3].metadata.tags = ["solution"]
    fold_optional(notebook)
    nbformat.validate(notebook)
    pieces = ["# A\n\nOne.", "## B (optional)", "Two.", "### C\n\nThree.", "## D\n\nFour."]
    assert [cell.source for cell in notebook.cells] == pieces + sources[2:]
    assert [cell.source for cell in notebook.cells if COLLAPSED in cell.metadata] == [pieces[1]]
    assert [cell.source for cell in main_line(notebook)] == [pieces[0], pieces[4], sources[4]]
