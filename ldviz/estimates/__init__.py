"""Effects that can be reported: how large one is, how sure, and for whom. Arrays only.

One flexible regression of the outcome serves all features (``outcome_fit``). For each *exposure*,
which is the feature or the levels whose effect is wanted, a second search finds the terms that
predict it (``adjustment``). What those *controls* leave of the exposure is then set against what
they leave of the outcome. A term that both searches miss is weakly tied to both, and biases the
estimate only by the product of the two ties.

This is double selection (Belloni, Chernozhukov and Hansen, 2014), with a smooth remainder for
confounding that no single term shows. It uses no teacher, folds or random numbers.
"""
