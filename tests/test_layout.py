import ast

import blocks
import hotctrl

FLOW = [
    "blocks",
    "errors",
    "queueing",
    "files",
    "scenario",
    "loop",
    "runs",
    "analysis",
    "reports",
    "cli",
]


def stage(module):
    return "blocks" if module.startswith("blocks") else module.split(".")[1]


def test_imports_run_one_way(root):
    """Only a result's plot or report method looks ahead, and only when it is called."""
    backward = []
    for path in [*root.glob("blocks/*.py"), *root.glob("hotctrl/*/**/*.py")]:
        tree = ast.parse(path.read_text(encoding="utf-8"))
        own = stage(".".join(path.relative_to(root).parts))
        drawing = [n for n in ast.walk(tree) if getattr(n, "name", "") in ("plot", "save_report")]
        excused = {inner for function in drawing for inner in ast.walk(function)}
        for node in set(ast.walk(tree)) - excused:
            module = node.module if isinstance(node, ast.ImportFrom) else ""
            if module.startswith("hotctrl.") and FLOW.index(stage(module)) > FLOW.index(own):
                backward.append(f"{path.name} imports {module}")
    assert backward == []


def test_every_public_name_loads_and_is_in_the_manual(root):
    manual = (root / "docs" / "python.md").read_text(encoding="utf-8")
    for package in (hotctrl, blocks):
        for name in package.__all__:
            assert getattr(package, name).__doc__
            assert f"`{name}" in manual, name
