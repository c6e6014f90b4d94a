"""The command line. Each command parses, calls one function and prints.

Commands import their stage when they run, so that --help stays quick.
"""
