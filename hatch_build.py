"""Bundle the Vega runtime into the package, with no Node and no network.

Hatch runs this for every wheel, editable ones included. ``python hatch_build.py`` does the same
for a checkout that is used without being installed.
"""

from pathlib import Path
from string import Template
from typing import Any

import vl_convert
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

VEGA_LITE = "6.4"
BUNDLE = "ldviz/views/vendor/vega.js"
NOTICE = "ldviz/views/vendor/NOTICE.txt"

# The bundle hands its entry point to `provide`, so that it sets no global in the host's page.
_SNIPPET = "provide(vegaEmbed);"
_MODULE = Template("""\
export const vegaEmbed = (() => {
let provided;
const provide = (entry) => { provided = entry; };
$bundle
return provided;
})();
""")


def write_bundle(root: Path) -> None:
    """The notice heads the bundle, so that every report carries it too."""
    notice = (root / NOTICE).read_text(encoding="utf-8")
    versions = f"Vega {vl_convert.get_vega_version()}, Vega-Lite {VEGA_LITE}"
    header, target = f"/*! {versions}\n\n{notice}*/\n", root / BUNDLE
    if target.exists() and target.read_text(encoding="utf-8").startswith(header):
        return
    bundle = vl_convert.javascript_bundle(_SNIPPET, vl_version=VEGA_LITE)
    target.write_text(header + _MODULE.substitute(bundle=bundle), encoding="utf-8", newline="\n")


class VegaHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        write_bundle(Path(self.root))
        build_data["artifacts"].append(f"/{BUNDLE}")


if __name__ == "__main__":
    write_bundle(Path(__file__).parent)
