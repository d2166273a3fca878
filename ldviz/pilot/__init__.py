"""The pilot: a small model of where each effect holds, for locality by effects.

Its *structure* says which of its parameters are free. A *flag* is a feature with two values, and a
*measure* is any other. The constants here are design choices that no theory fixes, unless a comment
gives one. ``examples/evidence`` measures them together, on true slopes and planted types.

``gates``       the model, a sum of planes that soft gates switch on
``estimation``  its parameters, for a given structure
``proposals``   what is most worth adding to a structure
``search``      the structure
``model``       a finished pilot, and the plane that it gives each row
``cross_fitting``  pilots on folds, for held-out predictions and for a steadier pilot
"""
