"""The public names, which the package gives out as its own."""

from .areas import deblur_areas, find_area_blur
from .blur.field import Field
from .blur.model import Blur
from .bursts.merging import Merged, merge
from .errors import DeblurError, FileError
from .estimate.find import find_blur
from .estimate.motion.refine import refine_kernel
from .files.dictionaries import load_dictionary, save_dictionary
from .files.fields import read_field, write_field
from .files.images import read_image, write_image
from .files.kernels import read_kernel, write_kernel
from .files.picture import Picture
from .files.stack_recipes import StackResult
from .files.stacks import read_stack, write_stack
from .lab.benchmark import Comparison, compare
from .lab.metrics import Scores, score
from .lab.simulation import Trial, simulate
from .methods.area import Area
from .methods.inspection import Usage, atom_usage
from .methods.look import apply_look
from .methods.restore import Result, deblur
from .progress import Cancelled
from .sparse.coding import SparseCode, blur_atoms, code_patches, coherence, stitch_patches
from .sparse.dictionary import Dictionary
from .sparse.learning import learn_dictionary
from .stack_api import compute_psf, deblur_stack, measure_psf
from .stacks.stack import Stack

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
