"""A result summarised as the plain data that the views draw. Nothing here draws."""
