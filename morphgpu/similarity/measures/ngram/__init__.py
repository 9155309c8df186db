"""The cosine of TF-IDF vectors of character 3-grams."""
