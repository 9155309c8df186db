"""One file or folder for each format, with its reader and its writer. `io/registry.py` lists those that are read."""
