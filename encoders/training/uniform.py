"""Batches drawn at random, for losses that were made for them."""

from encoders.training.labels import Lesson
from measures.trajectories import Ints


class UniformLesson(Lesson):
    """The same lesson, without seeking out neighbours."""

    def __init__(self, lesson: Lesson) -> None:
        super().__init__(lesson.train, lesson.target, lesson.rng, lesson.device, lesson.budget)

    def neighbourhoods(self, size: int, among: Ints | None = None) -> Ints:
        return self._draw(size, among)
