"""Every reader and writer. Reading goes to text (`text`), to cells (`source`), to columns (`table`), then to rows."""
