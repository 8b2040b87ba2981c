// The traits of fumap_widgets/widgets/map_view.py.
import type { Settings } from "../shared/settings";
import type { Status } from "../shared/status";
import type { Head, Labels } from "../shared/wire";
import type { PackedScene, PackedTimeline, Selection } from "./wire";

/** Lists the traits of a map widget. */
export interface MapState {
  page: Labels;
  focus: Labels | null;
  selection: Selection | null;
  _channel: string;
  _head: Head;
  _scene: PackedScene | null;
  _matrix: ArrayBufferView | null;
  _matrix_panel: number;
  _timeline: PackedTimeline | null;
  _cache_id: number;
  _array_id: number;
  _display: Settings & { gesture: number; highlighted: string[] };
  _status: Status | null;
}
