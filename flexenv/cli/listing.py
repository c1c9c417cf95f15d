"""flexenv list"""

from ..registry import STUDIES, TASKS
from .common import Json, print_json, show


def list_names(json: Json = False) -> None:
    """Show the tasks with their controllers, the presets and the studies."""
    import tomllib

    from ..loading.extending import presets

    about = {
        name: tomllib.loads(path.read_text("utf-8"))["description"]
        for name, path in presets().items()
    }
    tasks = [
        {
            "task": task.name,
            "id": task.id,
            "config": task.config,
            "controllers": [*task.controllers],
        }
        for task in TASKS.values()
    ]
    if json:
        print_json({"tasks": tasks, "presets": list(about), "studies": list(STUDIES)})
        return
    for task in TASKS.values():
        show(f"{task.name}  ({task.id}, preset {task.config})\n  {task.about}")
        for name, entry in task.controllers.items():
            show(f"    {name:<19}{entry.about}")
    show("\nPresets")
    for name, description in about.items():
        show(f"    {name:<19}{description}")
    show("\nStudies")
    for name, entry in STUDIES.items():
        show(f"    {name:<19}{entry.about}")
