"""Whole-word morphology (Neuvel and Fulop, as in Leakey 2018): rules between words, and the words that they predict.

`rules` finds and applies the rules that change the ends of words. Those that change beginnings are the same rules on
reversed words. `generator` ranks both kinds together, and spells out what they make.
"""
