"""Reading and writing files.

A file is read in steps, and each step writes what it decided, and why, into one `Reading`:

1. `text` gives its bytes, and `encodings` its text.
2. `formats` recognises it. `source` holds the result, and is where faults are reported.
3. A table goes through `cells`, `header` and `table`. Glossed texts and dictionaries go through `interlinear`.
4. The reader for the input's kind, such as `word_lists`, gives each column its role, by its heading (`headings`) or by
   what it holds (`evidence`), and returns `Records`.

A decision that a user might not expect becomes part of one note. Between two likely readings, the reader refuses.
`readers` has the public functions.
"""
