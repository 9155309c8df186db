"""The files that `segment` writes beside its result, from a list or from running text."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Self

from morphgpu.errors import InputError

from .method_flags import given

if TYPE_CHECKING:
    from morphgpu.segment.listings import Listings
    from morphgpu.segment.segmenter import Segmenter


@dataclass(frozen=True)
class Exports:
    """Its fields are flags."""

    export_tokenizer: str | None
    vocab_size: int | None
    special_tokens: str | None
    export_morfessor: str | None
    review: str | None
    review_size: int | None
    paradigms: str | None
    affix_list: str | None

    @classmethod
    def taken_from(cls, options: dict[str, Any]) -> Self:
        return cls(**{spec.name: options.pop(spec.name) for spec in fields(cls)})

    @property
    def paths(self) -> list[str]:
        paths = [*self._tokenizer_paths, self.export_morfessor, self.review, self.paradigms, self.affix_list]
        return list(filter(None, paths))

    @property
    def _tokenizer_paths(self) -> list[str]:
        from morphgpu.io.formats.huggingface import tokenizer_files

        if not self.export_tokenizer:
            return []
        if os.path.isdir(self.export_tokenizer):
            return tokenizer_files(self.export_tokenizer)
        return [self.export_tokenizer.rstrip("/" + os.sep)]  # a new folder can be made wherever a file can

    @property
    def replace_marked_text(self) -> bool:
        return bool(self.export_tokenizer or self.export_morfessor or self.review)

    @property
    def _specials(self) -> list[str]:
        return self.special_tokens.split(",") if self.special_tokens else []

    def check(self) -> None:
        from morphgpu.io.formats.huggingface import check_vocabulary, complete_special_tokens
        from morphgpu.io.schemas.review_sheet import refuse_if_answered

        if self.special_tokens and self.vocab_size is None:
            raise InputError("--special-tokens belongs to a tokenizer of a given size; give --vocab-size N too")
        if self.vocab_size is not None:
            if not self.export_tokenizer:
                raise InputError("--vocab-size belongs to --export-tokenizer PATH; give that too")
            check_vocabulary(self.vocab_size, complete_special_tokens(self.export_tokenizer, self._specials))
        if self.review_size and not self.review:
            raise InputError("--review-size belongs to --review FILE; give that too")
        if self.review:
            refuse_if_answered(self.review)

    def write_listings(self, listings: "Listings") -> None:
        from morphgpu.io.output import columns_of
        from morphgpu.io.results import write_table
        from morphgpu.segment.affixes import Affix
        from morphgpu.segment.paradigms import shown_affixes

        if self.paradigms:
            rows = [
                (side, shown_affixes(affixes), len(stems), " ".join(stems))
                for side, affixes, stems in listings.paradigms
            ]
            write_table(self.paradigms, ["side", "affixes", "count", "stems"], columns_of(rows))
        if self.affix_list:
            affix_rows = [(*fields, " ".join(map("-".join, examples))) for *fields, examples in listings.affixes]
            write_table(self.affix_list, Affix._fields, columns_of(affix_rows))

    def write(self, segmenter: "Segmenter", words: list[str], counts: list[int], between: Mapping[str, int]) -> None:
        """`between` counts the characters of a text that are in no word, which a lossless tokenizer needs too."""
        from morphgpu.io.formats.morfessor import write_morfessor
        from morphgpu.io.records import totals_of
        from morphgpu.segment.exports import export_lossless

        if self.review:
            segmenter.export_review(self.review, totals_of(words, counts), **given({"k": self.review_size}))
        if self.export_morfessor:
            write_morfessor(self.export_morfessor, segmenter.surface(words), counts)
        if self.export_tokenizer and self.vocab_size is not None:
            segmentations = segmenter.surface(words) + [[character] for character in between]
            all_counts = [*counts, *between.values()]
            export_lossless(self.export_tokenizer, segmentations, all_counts, self.vocab_size, self._specials)
        elif self.export_tokenizer:
            segmenter.export_tokenizer(self.export_tokenizer, words)
