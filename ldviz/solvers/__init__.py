"""Penalised, weighted fits on plain arrays. ``docs/glossary.md`` defines the words used here.

``problem`` states what is solved and ``penalties`` what is added to it. The solvers are below.
For one problem, ``dispatch`` chooses among the first three.

``moments``   squared error on few columns: many queries at once, from their Gram matrices
``wide``      squared error and the lasso on many columns, with no Gram matrix
``newton``    any loss and any penalty, as a sequence of quadratic problems; on many columns,
              within ``working_sets``
``external``  squared error through adelie

``quasi_newton`` fits many queries of any other loss at once, and ``quadratic_model`` turns their
refits into squared error. ``tableau`` solves the many refits of one Gram matrix. ``influence`` has
the sums behind standard errors.

The compiled code is in ``kernels``, which is imported only when a fit first needs it.
"""
