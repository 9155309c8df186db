site_name: morphgpu
site_dir: build/site
exclude_docs: |
  *.py
  __pycache__/
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - install.md
  - tutorial.md
  - switching.md
  - Guides:
      - guides/neighbours.md
      - guides/fuzzy-join.md
      - guides/duplicates.md
      - guides/spellcheck.md
      - guides/lattice.md
      - guides/affixes.md
      - guides/morphs.md
      - guides/tokenizer.md
      - guides/lemmatising.md
      - guides/paradigms.md
      - guides/glossing.md
      - guides/cognates.md
      - guides/sound-laws.md
  - The commands:
      - segment.md
      - correcting.md
      - gloss.md
      - similar.md
      - match.md
      - spelling.md
      - inflect.md
      - lemmatise.md
      - generate.md
      - cognates.md
      - align.md
      - evaluate.md
  - Data and machines:
      - languages.md
      - files.md
      - output.md
      - model-files.md
      - python.md
      - backends.md
      - gpu.md
      - scaling.md
  - Reference:
      - reference/commands.md
      - reference/python.md
  - Background:
      - methods.md
      - segment-methods.md
      - inflect-methods.md
      - benchmarks.md
      - replications.md
      - kernels.md
  - The project:
      - contributing.md
      - architecture.md
