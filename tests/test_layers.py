import ast
import re
from pathlib import Path

import beatsync

PACKAGE = Path(beatsync.__file__).parent
ARCHITECTURE = Path(__file__).parent.parent / "docs" / "architecture.md"


def imported_folders(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for parts in ((prefix + alias.name).split(".") for alias in node.names):
                if parts[0] == "beatsync" and len(parts) > 1:
                    yield parts[1]


def test_a_folder_imports_only_those_below_it_in_the_architecture():
    layers = re.findall(r"^\| `(\w+)/` \|", ARCHITECTURE.read_text(encoding="utf-8"), re.MULTILINE)
    assert set(layers) == {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    upward = [
        f"{path.relative_to(PACKAGE)} imports {folder}"
        for number, layer in enumerate(layers)
        for path in (PACKAGE / layer).rglob("*.py")
        for folder in imported_folders(path)
        if folder in layers[:number]
    ]
    assert upward == []


def test_every_public_name_loads_and_is_documented():
    page = ARCHITECTURE.with_name("api.md").read_text(encoding="utf-8")
    for name in beatsync.__all__:
        assert getattr(beatsync, name).__name__ == name
        assert f"`{name}" in page
