"""The surface: a smooth regression that gives each row a slope for each feature, with its error.

It is linear in its terms, which are lines, curves, products of two curves, and a kernel along the
directions in which the slopes vary. Their prior variances are learned from the data, feature by
feature, so a straight effect stays straight and many weak effects are all kept. A *flag* is a
feature with two values, and a *measure* is any other. The constants are design choices, made on
other tables than those in ``docs/evidence.md``.

``terms``      the terms, their values and their slopes
``posterior``  Bayesian regression on them
``learning``   which terms a table gets, and their fit to any outcome
``model``      a fitted surface
"""
