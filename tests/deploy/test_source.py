"""The ways to build from source, checked as far as they can be without compiling."""

import os
import re
import shutil
import subprocess
import tarfile
from pathlib import Path

from rig import BINARY, ROOT, Case


def files_of_the_build():
    """The sources, and the files that they include outside tests."""
    files = set()
    for source in [*ROOT.glob("src/**/*.rs"), *ROOT.glob("crates/*/src/**/*.rs")]:
        files.add(source)
        if not {"tests", "fuzzing"} & set(source.relative_to(ROOT).with_suffix("").parts):
            code = source.read_text().split("#[cfg(test)]\nmod tests {")[0]
            files |= {source.parent / name for name in re.findall(r'include_\w+!\(\s*"(.*?)"', code)}
    return {file.resolve().relative_to(ROOT) for file in files}


class Source(Case):
    def test_an_install_from_git_needs_no_package_name(self):
        repository = self.folder / "repository"
        listed = self.succeed("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT)
        for name in listed.split("\0"):
            if (ROOT / name).is_file():
                (repository / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, repository / name)
        git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@localhost"]
        self.succeed(*git, "init")
        self.succeed(*git, "add", "--all")
        self.succeed(*git, "commit", "--no-gpg-sign", "--message", "The working tree")

        # Cargo's clone stays out of the user's home, whose downloads and settings are still used.
        home = Path(os.environ.get("CARGO_HOME", Path.home() / ".cargo"))
        for name in ["registry", "config.toml"]:
            if (home / name).exists():
                (self.folder / name).symlink_to(home / name)
        variables = {**os.environ, "CARGO_HOME": str(self.folder), "CARGO_TARGET_DIR": str(self.folder / "target")}
        # Cargo looks the profile up once it has chosen the package and resolved its dependencies.
        words = ["cargo", "install", "--locked", "--git", repository.as_uri(), "--profile", "absent"]
        done = subprocess.run(words, env=variables, capture_output=True, text=True, check=False, timeout=600)
        self.assertIn("Installing oapd v", done.stderr)
        self.assertIn("profile `absent` is not defined", done.stderr)

    def test_the_crates_hold_every_file_of_the_build(self):
        flags = ["--locked", "--workspace", "--no-verify", "--allow-dirty", "--target-dir", self.folder]
        self.succeed("cargo", "package", *flags, cwd=ROOT)
        version = self.succeed(BINARY, "--version").split()[1]
        packed = set()
        for package, folder in [("oapd", "."), ("oapd-solver", "crates/solver")]:
            with tarfile.open(self.folder / f"package/{package}-{version}.crate") as crate:
                packed |= {Path(folder, *Path(name).parts[1:]) for name in crate.getnames()}
        self.assertEqual(files_of_the_build() - packed, set())

    def test_the_image_is_given_every_file_of_the_build(self):
        everything, *exceptions = (ROOT / "deploy/Dockerfile.dockerignore").read_text().split()
        self.assertEqual(everything, "*")
        for name in (exception.removeprefix("!") for exception in exceptions):
            copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
            copy(ROOT / name, self.folder / name)
        self.assertEqual([file for file in files_of_the_build() if not (self.folder / file).exists()], [])
        self.succeed("cargo", "tree", "--locked", "--depth", "0", cwd=self.folder)
