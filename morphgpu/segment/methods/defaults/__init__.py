"""The two default segmenters: semi-Markov CRFs (Sarawagi and Cohen 2004) over substring features.

A span's score is a sum of weights on the substrings in and around it (`linear`). Both take their features from the
statistics of the bare word list (`substrings`). `lexicon` weights those by the shipped coefficients, with no
supervision. `crf` starts from there, and is trained on examples (`training`).
"""

from dataclasses import dataclass

from morphgpu.base.method import Method
from morphgpu.base.options import option


@dataclass(frozen=True)
class LexiconOptions:
    fineness: float = option(0.0, "Above 0 gives more boundaries, below 0 fewer; try 1 or -1.", -20, 20)
    affixes: str = option("auto", "Which the language mostly has.", choices=("auto", "suffixes", "prefixes"))


@dataclass(frozen=True)
class CrfOptions(LexiconOptions):
    penalty: float = option(1.0, "The L2 penalty; more keeps closer to what the word list suggests.", 1e-6)
    iterations: int = option(0, "The most steps of L-BFGS; 0 chooses from 20 to 60 by the number of examples.")


CRF = Method("is a semi-Markov CRF, the default with examples", CrfOptions, f"{__name__}.crf:CrfModel")
LEXICON = Method("is unsupervised, the default without", LexiconOptions, f"{__name__}.lexicon:LexiconModel")
