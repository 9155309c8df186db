"""`make gpu-report`: build, check, time and profile on a GPU, offline, from a bare checkout, within nine minutes.

`plan` lists the steps, `runner` runs each in a process of its own, and `report` writes what they showed. These three
need only the standard library, so that a broken installation is reported too. `tasks` has the steps that are Python.
"""
