"""The public names, which the package gives out as its own."""

from .api.areas import deblur_areas, find_area_blur
from .api.deblur import deblur
from .api.find import find_blur
from .api.merge import merge
from .api.stack_recipes import StackResult
from .api.stacks import compute_psf, deblur_stack, measure_psf
from .blur.field import Field
from .blur.model import Blur
from .bursts.merging import Merged
from .estimate.motion.refine import refine_kernel
from .io.blurs.fields import read_field, write_field
from .io.blurs.kernels import read_kernel, write_kernel
from .io.dictionaries import load_dictionary, save_dictionary
from .io.images import read_image, write_image
from .io.model.picture import Picture
from .io.model.stack import Stack
from .io.stacks import read_stack, write_stack
from .lab.comparing.benchmark import Comparison, compare
from .lab.metrics import Scores, score
from .lab.simulation.trial import Trial, simulate
from .restore.areas.area import Area
from .restore.areas.look import apply_look
from .restore.inspect.inspection import Usage, atom_usage
from .restore.restoration import Result
from .sparse.coding import SparseCode, blur_atoms, code_patches, coherence, stitch_patches
from .sparse.dictionary import Dictionary
from .sparse.learning.learn import learn_dictionary
from .utils.errors import DeblurError, FileError
from .utils.progress import Cancelled

__all__ = [
    "Area",
    "Blur",
    "Cancelled",
    "Comparison",
    "DeblurError",
    "Dictionary",
    "Field",
    "FileError",
    "Merged",
    "Picture",
    "Result",
    "Scores",
    "SparseCode",
    "Stack",
    "StackResult",
    "Trial",
    "Usage",
    "apply_look",
    "atom_usage",
    "blur_atoms",
    "code_patches",
    "coherence",
    "compare",
    "compute_psf",
    "deblur",
    "deblur_areas",
    "deblur_stack",
    "find_area_blur",
    "find_blur",
    "learn_dictionary",
    "load_dictionary",
    "measure_psf",
    "merge",
    "read_field",
    "read_image",
    "read_kernel",
    "read_stack",
    "refine_kernel",
    "save_dictionary",
    "score",
    "simulate",
    "stitch_patches",
    "write_field",
    "write_image",
    "write_kernel",
    "write_stack",
]
