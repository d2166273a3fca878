"""All that differs between kinds of outcome. Other layers ask an ``Outcome``, never its name.

``base`` lists the questions, each file in ``kinds/`` answers them, and ``registry`` finds those.
"""
