"""The parts of the engine. Start at pieces.pxd; stepping.pxd and course.pxd build on it."""
