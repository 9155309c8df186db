"""What the formats of interlinear glossed text share. A dictionary's entry is read as a sentence of one word."""
