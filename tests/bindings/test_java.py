"""Java clients, each in a JVM of its own under -Xcheck:jni."""

import re
import shutil

import pytest
from bindings.toolchains import PROGRAMS, needs_java, run_java
from support.programs import run

from builder.bindings import java

pytestmark = needs_java
SOURCE = PROGRAMS / "Scenarios.java"


@pytest.fixture(scope="module")
def classes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("java")
    run("javac", "-cp", java.JAR, "-d", folder, SOURCE)
    return folder


@pytest.mark.parametrize("scenario", re.findall(r"public static void (\w+)\(\)", SOURCE.read_text()))
def test_scenario(classes, scenario):
    assert run_java(classes, "Scenarios", scenario).stdout == "passed\n"


def test_jar_away_from_the_libraries_needs_the_library_path(classes, tmp_path):
    arguments = ["-cp", f"{shutil.copy(java.JAR, tmp_path)}:{classes}", "Scenarios", "destroyed"]
    assert "no JNI-knitro in java.library.path" in run("java", *arguments, status=None).stderr
    assert run("java", f"-Djava.library.path={java.GLUE.parent}", *arguments).stdout == "passed\n"
