from .cognates import Alignment as Alignment
from .cognates import align as align
from .errors import BackendError as BackendError
from .errors import InputError as InputError
from .errors import ModelError as ModelError
from .errors import MorphgpuError as MorphgpuError
from .evaluation import evaluate as evaluate
from .generation import generate as generate
from .inflect import Inflector as Inflector
from .models import load as load
from .segment import Segmenter as Segmenter
from .segment import entropy_tables as entropy_tables
from .similarity import Index as Index
from .similarity import compare as compare
from .similarity import group_words as group_words
from .similarity import nearest as nearest
from .similarity import order_words as order_words
from .similarity import pair_scores as pair_scores
from .similarity import similar_pairs as similar_pairs
from .similarity import similarity_matrix as similarity_matrix

__version__: str
