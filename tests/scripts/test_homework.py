import csv
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pytest
from nbgrader.api import Gradebook
from nbgrader.utils import is_grade, is_solution

from scripts.course.chapters import read_chapters
from scripts.course.homework import ASSIGNMENTS, PARTS, SOURCES, student_homework, write_instructor
from scripts.optional import can_run, needs_torch

every_part = pytest.mark.parametrize("part", PARTS)

# A typical mistake: the task, a piece of its model answer, and what a student writes instead.
MISTAKES = {
    "start": ("promise", "quantile(0.1)", "quantile(0.9)"),
    "stationarity": ("echoes", "meter.diff().dropna()", "meter"),
    "decomposition": ("undo", " - logs[-m - 1]", ""),
    "linear": ("shocks", "- ar - ma", "- ar + ma"),
    "nonlinear": ("variances", "v[-1] if np.isnan", "0 if np.isnan"),
    "deep": ("cases", "first + h <= cut", "first < cut"),
    "evaluation": ("residuals", "lags=12", "lags=12, fitted=0"),
    "practice": ("export", "missing=[-1]", "missing=[-1, 0]"),
}
# The names that the last task asks the student to type.
TYPED = {
    "start": ["choice", "promise"],
    "stationarity": ["verdicts"],
    "decomposition": ["choice", "bad_year"],
    "linear": ["saving", "verdict"],
    "nonlinear": ["breaches", "verdicts"],
    "deep": ["delays", "worth_it", "linear_rmse"],
    "evaluation": ["statistic", "decision"],
    "practice": ["began", "verdicts", "sizes"],
}


@pytest.fixture(scope="module")
def handouts():
    with ThreadPoolExecutor() as pool:  # as in the site's build
        return pool.submit(dict, student_homework()).result()


def source(part):
    return nbformat.v4.reads((SOURCES / f"{part}.ipynb").read_text(encoding="utf-8"))


def handout(handouts, part):
    return nbformat.reads(handouts[f"homework/{ASSIGNMENTS[part]}.ipynb"].decode(), as_version=4)


def model_answers(part):
    return {cell.id: cell.source for cell in source(part).cells if is_solution(cell)}


def require_libraries(part):
    if not can_run(SOURCES / f"{part}.ipynb"):
        pytest.skip("PyTorch is not installed.")


def run(part, cells, **names):
    """The variables after running some of a source's cells in this process."""
    require_libraries(part)
    code = {cell.id: cell.source for cell in source(part).cells}
    with plt.rc_context():
        for name in ["tools", *cells]:
            exec(code[name], names)
    return names


def nbgrader(course, *arguments):
    command = [sys.executable, "-m", "nbgrader", *arguments]
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    environment = os.environ | {"PATH": path}  # where the kernel is found
    done = subprocess.run(
        command, cwd=course, env=environment, capture_output=True, text=True, timeout=7200
    )
    assert done.returncode == 0, done.stderr


def mark(course, handouts, part, submissions):
    """Each student's mark, after they put their answers into the notebook that they were given."""
    name = ASSIGNMENTS[part]
    write_instructor(course)
    nbgrader(course, "generate_assignment", name)
    released = nbformat.read(course / "release" / name / f"{name}.ipynb", as_version=4)
    assert released.cells == handout(handouts, part).cells

    for student, answers in submissions.items():
        notebook = handout(handouts, part)
        for cell in notebook.cells:
            cell.source = answers.get(cell.id, cell.source)
        (folder := course / "submitted" / student / name).mkdir(parents=True)
        nbformat.write(notebook, folder / f"{name}.ipynb")
    nbgrader(course, "autograde", name, "--Execute.timeout=3600")
    with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "forecasting") as book:
        marked = book.assignment_submissions(name)
        assert not any(submission.needs_manual_grade for submission in marked)
        return {submission.student_id: submission.score for submission in marked}


@every_part
def test_model_answers_get_full_marks_a_blank_none_and_a_mistake_less(tmp_path, handouts, part):
    require_libraries(part)
    model, (task, right, wrong) = model_answers(part), MISTAKES[part]
    assert right in model[f"answer-{task}"]
    mistaken = model | {f"answer-{task}": model[f"answer-{task}"].replace(right, wrong)}
    blank = {"number": "STUDENT_NUMBER = 1002"}
    points = {cell.id: cell.metadata.nbgrader.get("points") for cell in source(part).cells}

    marks = mark(tmp_path, handouts, part, {"1001": model, "1002": blank, "1003": mistaken})

    assert marks == {"1001": 20, "1002": 0, "1003": 20 - points[f"check-{task}"]}
    assert 0 < marks["1003"] < 20


def test_a_copied_notebook_loses_its_typed_answers(tmp_path, handouts):
    found = run("start", ["data", "answer-promise"], STUDENT_NUMBER=2001)
    typed = model_answers("start") | {
        "number": "STUDENT_NUMBER = 2001",
        "answer-promise": f"choice, promise = {found['choice']!r}, {found['promise']}",
    }
    # A right answer that warns while it is being checked loses nothing.
    typed["answer-average"] = typed["answer-average"].replace(
        "    return", "    import warnings\n    warnings.warn('Harmless.')\n    return"
    )

    marks = mark(tmp_path, handouts, "start", {"2001": typed, "2002": typed})

    assert marks == {"2001": 20, "2002": 16}
    nbgrader(tmp_path, "export", "--to", "marks.csv")
    rows = csv.DictReader((tmp_path / "marks.csv").read_text().splitlines())
    assert {row["student_id"]: float(row["score"]) for row in rows} == marks


@every_part
@pytest.mark.parametrize(
    ("mode", "student", "number"),
    [("autograde", "0042", 42), ("autograde", "ada", 7), ("validate", "42", 7), ("", "42", 7)],
)
def test_only_a_numeric_id_in_marking_replaces_the_typed_number(
    tmp_path, monkeypatch, part, mode, student, number
):
    (folder := tmp_path / student / part).mkdir(parents=True)
    monkeypatch.chdir(folder)
    monkeypatch.setenv("NBGRADER_EXECUTION", mode)
    assert run(part, [], STUDENT_NUMBER=7)["student_number"]() == number


@every_part
@pytest.mark.filterwarnings("ignore:KPSS test rejects too often")
def test_one_students_conclusions_are_wrong_for_another(part):
    answer, check = (cell.id for cell in source(part).cells[-2:])
    found = run(part, ["data", answer, check], STUDENT_NUMBER=31)
    typed = {name: found[name] for name in TYPED[part]}
    run(part, ["data", check], STUDENT_NUMBER=31, **typed)
    with pytest.raises(AssertionError):
        run(part, ["data", check], STUDENT_NUMBER=32, **typed)


@every_part
def test_data_differ_between_numbers_and_repeat_for_one(part):
    make_data = run(part, ["data"], STUDENT_NUMBER=0)["make_data"]

    def pieces(number):
        data = make_data(number)
        return data if isinstance(data, tuple) else [data]

    for first, again, other in zip(pieces(7), pieces(7), pieces(10**12), strict=True):
        assert np.array_equal(first, again)
        assert not np.array_equal(first, other)


@every_part
@pytest.mark.parametrize("typed", [{}, {"STUDENT_NUMBER": None}, {"STUDENT_NUMBER": "s123"}])
def test_a_missing_number_is_explained(part, typed):
    with pytest.raises(ValueError, match="Set STUDENT_NUMBER"):
        run(part, ["data"], **typed)


@every_part
def test_students_get_no_solution_and_no_hidden_test(handouts, part):
    notebook = handout(handouts, part)
    nbformat.validate(notebook)
    for given, original in zip(notebook.cells, source(part).cells, strict=True):
        assert not re.search("SOLUTION|HIDDEN|_hidden", given.source)
        if is_solution(original):
            assert "raise NotImplementedError" in given.source
            secret = re.findall(r"BEGIN SOLUTION\n(.*?)### END", original.source, re.DOTALL)
            lines = {line.strip() for line in "".join(secret).splitlines()} - {""}
            assert lines and lines.isdisjoint(map(str.strip, given.source.splitlines()))
        elif is_grade(original):
            visible, hidden = original.source.split("### BEGIN HIDDEN TESTS")
            assert given.source.strip() == visible.strip() and hidden.endswith("END HIDDEN TESTS")


@every_part
def test_a_source_is_clean_and_its_points_are_as_announced(part):
    cells = source(part).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
    assert not any(is_grade(cell) and is_solution(cell) for cell in cells)  # marked by hand
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    tasks = re.findall(r"^## Task (\d): (.*) \((\d) points\)$", text, re.MULTILINE)
    points = [cell.metadata.nbgrader.points for cell in cells if is_grade(cell)]
    assert [int(task[2]) for task in tasks] == points and sum(points) == 20
    readme = (SOURCES / "README.md").read_text(encoding="utf-8")
    assert all("| {}. {} | {} |".format(*task) in readme for task in tasks)
    assert needs_torch(SOURCES / f"{part}.ipynb") == (part == "deep")


def test_there_is_a_homework_for_each_part_in_order(handouts):
    parts = dict.fromkeys(chapter.name.split("/")[1] for chapter in read_chapters())
    assert list(handouts) == [f"homework/{n}-{part}.ipynb" for n, part in enumerate(parts, 1)]


def test_writing_the_course_again_keeps_what_was_handed_in(tmp_path):
    (tmp_path / "submitted").mkdir()
    write_instructor(tmp_path)
    write_instructor(tmp_path)
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"README.md", "nbgrader_config.py", "source", "submitted"}
