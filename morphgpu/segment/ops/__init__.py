"""The array code of the segmentation methods."""
