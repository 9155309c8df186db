"""What exists only to open the model files and checkpoints of earlier releases. It is imported when one is met."""
