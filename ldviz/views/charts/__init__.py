"""The one definition of each chart.

A definition holds no data. It names its data sets and its parameters, and `Plots` fills them in
once, while the explorer fills them in again after every click.
"""
