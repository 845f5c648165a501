"""One click: try each kind of blur, and judge them."""

from ..blur.kernels import spread
from ..blur.model import Blur
from ..progress import Progress, span
from .contract import Finder, Question
from .edges import trace
from .refine import polished
from .spectrum import banded_blurs
from .views import Photo


def _find(question: Question, progress: Progress) -> Blur:
    photo = Photo(question.image, progress)
    if min(photo.shape) < 48:
        return Blur(Blur.none().kernel, "none", confidence=0.0)
    banded = banded_blurs(photo, question.size, span(progress, 0, 0.1))
    if banded[0].confidence > 0.8:
        return Blur(banded[0].kernel, banded[0].shape, banded[0].parameters, banded[0].confidence, None, (banded[1],))
    size = question.size or min(101, min(photo.shape) // 4)
    kernel = trace(photo, size, span(progress, 0.1, 0.7))
    kernel = polished(photo.view(1, 560), kernel, 4, size, span(progress, 0.7, 1))
    return Blur.none() if spread(kernel) < 1.5 else Blur(kernel, confidence=0.7, alternatives=tuple(banded))


FINDER = Finder("Automatic", "Tries camera shake, motion, defocus and soft blur, and keeps what fits best.", _find)
