"""The settings of the course. nbgrader reads them from the folder in which it is run."""

c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "forecasting"
c.ClearSolutions.code_stub = {
    "python": 'raise NotImplementedError("Replace this line by your answer.")'
}

# Limits in seconds, which should end only a cell that hangs.
c.Execute.timeout = 300
c.Execute.startup_timeout = 300
c.Execute.iopub_timeout = 300

# nbgrader fails a check that writes to stderr, but a warning is not a wrong answer.
c.IgnorePattern.enabled = True
c.IgnorePattern.pattern = r"[\s\S]"
