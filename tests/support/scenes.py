import fumap_widgets as fw
from fumap_widgets.scene.kinds import KINDS
from fumap_widgets.scene.scales import fit_scales
from fumap_widgets.scene.settings import SETTINGS
from fumap_widgets.state.scenes import build_scene
from fumap_widgets.state.source import MapSource


def scene_of(coh, kind="units", **settings):
    return build_scene(KINDS[kind], MapSource(coh), SETTINGS.validate(fw.plot_maps, settings), None)


def scales_in(coh, kind="units", **settings):
    return fit_scales(scene_of(coh, kind, **settings))
