"""Whole systems in other tools' formats: MATPOWER, PGLib-UC, PyPSA and RTS-GMLC."""
