"""Locality by effects: rows are near when the pilot gives them the same plane.

``locality``        what is learned, and saved
``learning``        how it is learned
``neighbourhoods``  each query's weights, and its sums over the training rows
``fits``            each query's fit and refits from those sums
"""
