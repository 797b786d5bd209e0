"""Write the course kit to _build/course, and the instructor's homework to _build/instructor."""

from scripts.course.chapters import ROOT
from scripts.course.homework import write_instructor
from scripts.course.kit import write_kit

kit, instructor = ROOT / "_build" / "course", ROOT / "_build" / "instructor"
write_kit(kit)
write_instructor(instructor)
print(f"The students' notebooks and homework, and the slides, are in {kit}")
print(f"The homework with its answers, for the instructor alone, is in {instructor}")
