"""The course: cutting starters from the source, and grading what students make of them."""
