"""Every scene, by the place of its file under test_captures/."""

from generator import a6282, dm163, mic3291, rt8532a, sc644, sempulse
from generator.scene import Scene


def all_scenes() -> dict[str, Scene]:
    return {
        f"{module.__name__.rpartition('.')[2]}/{scene.name}.sr": scene
        for module in (mic3291, sempulse, sc644, dm163, a6282, rt8532a)
        for scene in module.scenes()
    }
