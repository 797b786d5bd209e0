"""The pages around the chapters say nothing that the chapters or the libraries belie."""

import importlib.util
import pkgutil
import posixpath
import re
import warnings
from importlib.metadata import version

import nbformat
import pytest
from packaging.version import Version

import tslib as ts
from book._ext.api import documented
from scripts.course.chapters import LINK, ROOT, read_chapters
from scripts.course.folding import main_line
from scripts.course.navigation import contents, footer
from scripts.optional import HAS_TORCH
from scripts.refresh import COVER, cover_figure

CHAPTERS = {chapter.name: chapter for chapter in read_chapters()}
PARTS = sorted({posixpath.dirname(name) for name in CHAPTERS})


def page(name):
    return (ROOT / name).read_text(encoding="utf-8")


def text_of(name):
    return "\n".join(cell.source for cell in CHAPTERS[name].notebook.cells)


def rows(text):
    """The rows of every table, each as a dict by its table's headings."""
    for table in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        head, _, *body = ([c.strip() for c in row.split("|")[1:-1]] for row in table.splitlines())
        yield from (dict(zip(head, row, strict=True)) for row in body)


def chapters_in(cell):
    return re.findall(r"\.\./(chapters/[\w/-]+)\.ipynb", cell)


def names_in(cell):
    return re.findall(r"`([\w.]+)`", cell)


SOFTWARE = list(rows(page("book/software.md")))
PREFIXES = {name: f"{name}." for name in ("statsmodels", "arch", "statsforecast")}
PYTHON_NAMES = [
    re.sub(r"^ts\.", "tslib.", prefix + name)
    for row in SOFTWARE
    for column, prefix in (PREFIXES | {"tslib": "", "Other Python": ""}).items()
    for name in names_in(row.get(column, ""))
]


@pytest.mark.parametrize("package", sorted({name.partition(".")[0] for name in PYTHON_NAMES}))
def test_the_software_table_names_what_exists(package):
    if importlib.util.find_spec(package) is None:
        pytest.skip(f"{package} is not installed.")
    described = re.search(rf"They describe .*?\b{package} (\d+\.\d+)", page("book/software.md"))
    if described and Version(version(package)) < Version(described[1]):
        pytest.skip(f"The table describes {package} {described[1]}, and an older one is installed.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # what other libraries say on import
        for name in PYTHON_NAMES:
            if name.startswith(f"{package}.") and (HAS_TORCH or ".deep." not in name):
                assert pkgutil.resolve_name(name) is not None


def test_the_software_table_has_every_model():
    spaces = {"tslib": ts} | ({"tslib.deep": ts.deep} if HAS_TORCH else {})
    public = {f"{p}.{name}": getattr(s, name) for p, s in spaces.items() for name in s.__all__}
    models = {n for n, o in public.items() if isinstance(o, type) and issubclass(o, ts.Model)}
    assert models - set(PYTHON_NAMES) - {"tslib.deep.NetworkModel"} == {"tslib.Model"}


def test_the_software_table_points_to_chapters_that_use_the_names():
    for row in SOFTWARE:
        text = text_of(*chapters_in(row["Method and chapter"]))
        assert [name for name in names_in(row["tslib"]) if name not in text] == []


def test_a_chapter_needs_only_earlier_ones():
    for chapter in CHAPTERS.values():
        assert chapter.needs or chapter.number == 1
        assert all(CHAPTERS[name].number < chapter.number for name in chapter.needs)


def test_the_core_path_needs_no_other_chapter():
    for chapter in CHAPTERS.values():
        line = chapter.notebook.cells[0].source.splitlines()[2]
        assert line.startswith(f"*This chapter is {'on the' if chapter.is_core else 'optional'}")
        if chapter.is_core:
            assert all(CHAPTERS[name].is_core for name in chapter.needs), chapter.name
            text = "\n".join(cell.source for cell in main_line(chapter.notebook))
            assert text.count("{exercise}") >= 4, chapter.name


def test_the_contents_and_each_chapters_last_links_are_current():
    """If not, run python -m scripts.course.navigation."""
    chapters = list(CHAPTERS.values())
    assert nbformat.read(ROOT / "contents.ipynb", as_version=4) == contents(chapters)
    for chapter in chapters:
        assert chapter.notebook.cells[-1] == footer(chapter, chapters)


def test_the_last_links_lead_through_the_book_and_along_the_core_path():
    def follow(labels):
        name = next(iter(CHAPTERS))
        while True:
            yield name
            last = CHAPTERS[name].notebook.cells[-1].source
            if not (links := re.findall(rf"(?:{labels}): \[.*?\]\((.*?)\.ipynb\)", last)):
                return
            name = posixpath.normpath(f"{posixpath.dirname(name)}/{links[-1]}")

    assert list(follow("Next")) == list(CHAPTERS)
    core = [name for name, chapter in CHAPTERS.items() if chapter.is_core]
    assert list(follow("Next|Next on the core path")) == core


def test_two_courses_teach_each_chapter_once_and_after_those_it_needs():
    weeks = [
        chapters_in(row["Chapters"]) for row in rows(page("book/teaching.md")) if "Week" in row
    ]
    taught = [name for week in weeks for name in week]
    assert len(weeks) == 2 * 14
    assert sorted(taught) == sorted(CHAPTERS)
    for number, week in enumerate(weeks):
        assert all(CHAPTERS[name].is_core == (number < 14) for name in week)
    for position, name in enumerate(taught):
        assert set(CHAPTERS[name].needs) <= set(taught[:position]), name


def test_the_reference_lists_each_public_name_and_each_kind_of_result_once():
    pages = "\n".join(path.read_text(encoding="utf-8") for path in ROOT.glob("book/api/*.rst"))
    lists = re.findall(r"^\.\. api::\n(?:   :.*\n)?\n((?:   .*\n)+)", pages, re.MULTILINE)
    assert sorted(" ".join(lists).split()) == sorted(documented())


def test_the_syllabus_names_real_chapters_and_exercises():
    for row in rows(page("book/teaching.md")):
        names = chapters_in(row["Chapters"])
        assert [title for title, _ in LINK.findall(row["Chapters"])] == [
            CHAPTERS[name].title for name in names
        ]
        text = "\n".join(map(text_of, names))
        for title in row.get("In the computer class", "").split("; "):
            assert not title[:1].isupper() or f"{{exercise}} {title}\n" in text


def test_the_map_of_the_survey_names_real_sections_and_exercises():
    listed = [row for row in rows(page("book/survey.md")) if "Section or exercise" in row]
    assert listed
    for row in listed:
        title = re.escape(row["Section or exercise"])
        pattern = rf"(#|\{{exercise\}}) {title}( \(optional\))?$"
        assert re.search(pattern, text_of(*chapters_in(row["Chapter"])), re.MULTILINE), title


def test_a_chapter_defines_each_term_of_the_glossary():
    bold = re.findall(r"\*\*(\S.*?)\*\*", "\n".join(map(text_of, CHAPTERS)).lower())
    entries = page("book/glossary.md").partition("```{glossary}")[2]
    for entry in re.findall(r"(?:^\w.*\n)+", entries, re.MULTILINE):
        spellings = {term + plural for term in entry.lower().splitlines() for plural in ("", "s")}
        assert spellings & set(bold), entry


@pytest.mark.parametrize("part", PARTS)
def test_each_question_has_one_answer_and_explains_the_other_choices(part):
    _, *questions = page(f"{part}/questions.md").split("\n## ")
    assert len(questions) >= 4
    for question in questions:
        asked, folded = question.split("```{dropdown} Answer\n")
        choices, wrong = (re.findall(r"^- \*\*(\w)\.\*\* \S", t, re.M) for t in (asked, folded))
        right = re.findall(r"\*\*(\w) is right\.\*\* \S", folded)
        assert len(right) == 1
        assert sorted(right + wrong) == choices == list("ABCD")


def test_the_cover_is_the_chapters_figure():
    assert COVER.read_bytes() == cover_figure()
