"""Given to `qgis --code`: writes down which modules QGIS has loaded once it is up, and exits."""

import os
import sys
from pathlib import Path

Path(os.environ["GPR_TEST_FOLDER"], "modules.txt").write_text("\n".join(sys.modules))
os._exit(0)
