"""Write the course kit to _build/course."""

from scripts.course.chapters import ROOT
from scripts.course.kit import write_kit

folder = ROOT / "_build" / "course"
write_kit(folder)
print(f"The student notebooks and the slides are in {folder}")
