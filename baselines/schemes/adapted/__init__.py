"""The papers' schemes on a system that has more than each paper's.

docs/environments/MultiTimescale.md says what each one decides, and what is left to a default.
"""
