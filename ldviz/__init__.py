"""Local distillation: a sparse linear model for every row, guided by a black-box teacher."""
