"""usage: pack.py ID FILE, with Tacker's Python. Writes this VNF package as a zip file.

The standard's types and the user-data scripts are Tacker's own, and come from where it is installed.
"""

import sys
import zipfile
from importlib.resources import files
from pathlib import Path

HERE, TACKER = Path(__file__).parent, Path(str(files("tacker")))

with zipfile.ZipFile(sys.argv[2], "w") as package:
    for path in [*HERE.rglob("*.yaml"), *HERE.rglob("*.meta")]:
        package.writestr(str(path.relative_to(HERE)), path.read_text().replace("@ID@", sys.argv[1]))
    for kind in "common", "vnfd":
        name = f"etsi_nfv_sol001_{kind}_types.yaml"
        package.write(min(TACKER.rglob(name)), f"Definitions/{name}")
    for name in "userdata_standard.py", "userdata_default.py":
        package.write(TACKER / "sol_refactored/infra_drivers/openstack" / name, f"UserData/{name}")
