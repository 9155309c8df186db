"""Reading and writing files.

registry   every `Format` by name; `formats` has a file or folder for each, with its sniffer, readers and writer
sniff      pure functions that decide a file's encoding, delimiter and header, and what its columns hold
schemas    a reader for each kind of data, such as words or inflections, from whichever format has it
readers    the public functions

`opening` turns a path into a `Source`, which never changes. A schema reads that through its format's own reader, or
else as a `Table`, and returns `Records`. Each decision goes into the source's log, and those that a user might not
expect become one note. Between two likely readings, the reader refuses.
"""
