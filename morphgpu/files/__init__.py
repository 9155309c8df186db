"""Every reader and writer. Reading goes bytes to text (`text`), text to cells (`table`), cells to a task's rows."""
