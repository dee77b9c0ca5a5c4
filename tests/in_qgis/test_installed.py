"""The built ZIP in a fresh profile, as stock QGIS has it: no numba, segyio or PyWavelets."""

import os
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from helpers import ROOT, file_with

import gpr_plugin as gpr
from tools import build_zip


@pytest.fixture
def stock_qgis(tmp_path):
    """The environment for a QGIS process."""
    build_zip.install_in_profile(tmp_path / "qgis")
    plugins = tmp_path / "qgis/profiles/default/python/plugins"
    shutil.rmtree(plugins)
    with zipfile.ZipFile(build_zip.build_zip(tmp_path / "plugin.zip")) as archive:
        archive.extractall(plugins)
    for module in ("numba", "segyio", "pywt", "pyproj"):
        file_with(tmp_path, f"hidden/{module}.py", "raise ImportError('not in stock QGIS')")
    return {
        **os.environ,
        "PATH": os.defpath,  # so that QGIS finds the Python it was built on
        "QGIS_CUSTOM_CONFIG_PATH": str(tmp_path / "qgis"),
        "PYTHONPATH": str(tmp_path / "hidden"),
        "QT_QPA_PLATFORM": "offscreen",
    }


def test_from_the_field_file_to_a_migrated_line_with_qgis_process(stock_qgis, tmp_path, corpus):
    folder = corpus / "dzt/time-mode-marks-8bit"
    recipe = file_with(
        tmp_path, "r.json", '[{"op": "time_zero"}, {"op": "dewow"}, {"op": "remove_background"}]'
    )
    program = shutil.which("qgis_process.bin") or "qgis_process"  # Debian 12's wrapper is broken
    survey = folder / "testdata.dzt"
    for name, *options in [
        ("import_survey",),
        ("set_markers", f"--PATH={folder / 'testdata.mrk'}"),
        ("marker_interpolation", "--SPACING_M=0.02"),
        ("make_xyz", "--CRS=EPSG:32634"),
        ("run_recipe", f"--RECIPE={recipe}"),
        ("stolt_migration", "--VELOCITY_M_NS=0.1"),
    ]:
        output = tmp_path / f"{name}.gpkg"
        command = [
            program,
            "run",
            f"gpr:{name}",
            f"--INPUT={survey}",
            f"--OUTPUT={output}",
            *options,
        ]
        result = subprocess.run(command, env=stock_qgis, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr
        survey = output
    assert result.stdout.count("numba is not installed") == 1
    (line,) = gpr.read(survey)
    assert (line.crs, line.imaging.migration, len(line.marks)) == ("EPSG:32634", "Stolt", 13)
    assert np.linalg.norm(line.xyz[line.marks[-1]] - line.xyz[line.marks[0]]) == pytest.approx(
        12, abs=0.005
    )


def test_the_desktop(stock_qgis, tmp_path, corpus):
    """Runs tests/desktop inside the QGIS window, where they use the real mouse."""
    environment = {
        **stock_qgis,
        "QT_QPA_PLATFORM": "xcb",
        "GPR_TEST_PATH": os.pathsep.join(
            [str(ROOT / "tests"), *(p for p in sys.path if "site-packages" in p)]
        ),
        "GPR_TEST_CORPUS": str(corpus),
        "GPR_TEST_FOLDER": str(tmp_path),
    }
    screen = ["xvfb-run", "-a", "-s", "-screen 0 1500x950x24"]
    qgis = [
        shutil.which("qgis.bin") or "qgis",
        "--nologo",
        "--noversioncheck",
        "--code",
        ROOT / "tests/desktop/start.py",
    ]
    result = subprocess.run(
        [*screen, "timeout", "1200", *qgis], env=environment, capture_output=True, text=True
    )
    report = (tmp_path / "report.txt").read_text()
    assert result.returncode == 0, report + result.stderr[-12_000:]
    assert " passed" in report


def test_the_demo_says_where_its_results_are_when_there_is_no_display(stock_qgis, tmp_path):
    environment = {k: v for k, v in stock_qgis.items() if "DISPLAY" not in k and k != "PYTHONPATH"}
    command = [sys.executable, ROOT / "tools/demo.py", tmp_path / "demo"]
    printed = subprocess.run(
        command, env=environment, capture_output=True, text=True, check=True
    ).stdout
    for name in ("example.qgz", "migrated.gpkg", "radargram.png"):
        assert str(tmp_path / "demo" / name) in printed
        assert (tmp_path / "demo" / name).stat().st_size > 1000
