"""The programs that the workflow's rules call. They are not a public interface.

Each module has a function `main`, whose keyword arguments are its options. `start.py` runs one.
"""
