"""Gelbukh, Sidorov, Lara-Reyes and Chanona-Hernandez (2008): a genetic search among affixes that form paradigms.

`paradigms` has steps 1 to 4 of the paper, which list and filter the candidates. `search` has the genetic algorithm,
from step 5 on. `model` runs them, and divides words by the genes that won.
"""
