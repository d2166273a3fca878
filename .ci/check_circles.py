"""Fail if modules import each other in a circle: ``python .ci/check_circles.py PACKAGE``.

Imports inside functions and under ``TYPE_CHECKING`` count, and so does a package's ``__init__``.
"""

import sys
from graphlib import CycleError, TopologicalSorter

import grimp


def main(package: str) -> None:
    graph = grimp.build_graph(package, exclude_type_checking_imports=False, cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    try:
        TopologicalSorter(imports).prepare()
    except CycleError as error:
        sys.exit(f"A circle of imports: {' -> '.join(reversed(error.args[1]))}")
    print(f"No circle of imports among {len(imports)} modules.")


if __name__ == "__main__":
    main(sys.argv[1])
