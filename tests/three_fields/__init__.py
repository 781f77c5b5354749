"""The paper's method, written down literally: slow, and sharing no code with msdg.

Read `method.py` beside sections 2 and 3 of the paper. `grid.py` has the subtriangles, the sets of
edges and the piecewise polynomials that it is written in, and `cases.py` the problems whose values
are stored in `data/reference.json`.
"""
