"""Plain, slow versions of every op, written from the definitions. They share no code with the package."""
