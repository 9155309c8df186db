"""The page that `--report` writes for each command. `page` has the parts that they are made of."""
