"""A reader for each kind of data. It uses the format's own reader, or else finds the kind's columns in a table."""
