"""Builds the Debian package: python3 -m tools.deb."""

import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from tools.installation import BUILD, CHECKOUT, PG_CONFIG, make_command


def output(*command: str | Path, directory: Path = CHECKOUT) -> str:
    return subprocess.check_output(command, cwd=directory, text=True).strip()


def library_dependencies(library: Path) -> str:
    """dpkg-shlibdeps works only in a source package, so it gets an empty one."""
    with tempfile.TemporaryDirectory() as name:
        (Path(name) / "debian").mkdir()
        (Path(name) / "debian" / "control").touch()
        found = output("dpkg-shlibdeps", "-O", "--warnings=0", library, directory=Path(name))
    return found.removeprefix("shlibs:Depends=")


def build_package(destination: Path) -> Path:
    meta = json.loads((CHECKOUT / "META.json").read_text())
    major = output(PG_CONFIG, "--version").split()[1].split(".")[0]
    package = f"postgresql-{major}-graphq"
    architecture = output("dpkg", "--print-architecture")
    result = destination / f"{package}_{meta['version']}_{architecture}.deb"

    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        subprocess.check_call(make_command(f"-j{os.cpu_count()}", "install", f"DESTDIR={root}"))
        [library] = root.rglob("graphq.so")
        subprocess.check_call(["strip", "--strip-unneeded", library])
        library.chmod(0o644)
        documents = root / "usr" / "share" / "doc" / package
        shutil.copytree(CHECKOUT / "docs", documents / "docs")
        shutil.copy(CHECKOUT / "README.md", documents)
        shutil.copy(CHECKOUT / "LICENSE", documents / "copyright")

        (root / "DEBIAN").mkdir()
        control = {
            "Package": package,
            "Version": meta["version"],
            "Architecture": architecture,
            "Maintainer": meta["maintainer"],
            "Installed-Size": output("du", "-sk", "--apparent-size", root).split()[0],
            "Depends": f"postgresql-{major}, {library_dependencies(library)}",
            "Section": "database",
            "Priority": "optional",
            "Description": f"{meta['abstract']}\n {meta['description']}",
        }
        (root / "DEBIAN" / "control").write_text(
            "".join(f"{field}: {value}\n" for field, value in control.items()))
        subprocess.check_call(["chmod", "-R", "u=rwX,go=rX", root])
        destination.mkdir(exist_ok=True)
        output("dpkg-deb", "--root-owner-group", "--build", root, result)
    return result


if __name__ == "__main__":
    print(build_package(BUILD))
