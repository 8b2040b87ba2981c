// What surrounds the maps: title, switches and downloads above, legend and caption below.

import { button, html, refill, write } from "../shared/dom";
import { onPaper, saveCsv, savePng, saveSvg } from "../shared/downloads";
import type { Limits, Settings } from "../shared/settings";
import { Switches } from "../shared/switches";
import type { Labels } from "../shared/wire";
import type { Sheet } from "./grid";
import { captionOf, drawLegend } from "./legend";
import type { Stage } from "./plot-area";
import { csvTables } from "./unit-tables";
import type { Scene } from "./wire";

interface Owner {
  settings(): Settings;
  back(): void;
  turn(labels: Labels): void;
  fail(error: unknown): void;
  fix(phi: number): void;
  limit(vlim: Limits | null, link_vlim: Limits | null): void;
}

export class Frame {
  readonly header: HTMLElement;
  readonly footer = html("div", { class: "fumap-footer" });
  readonly back = button("← All maps", "Back to the grid (Escape)", () => this.owner.back());
  readonly switches = new Switches((dim, label) => this.owner.turn({ [dim]: label }));
  private readonly title = html("div", { class: "fumap-title" });
  private readonly caption = html("div", { class: "fumap-caption" });
  private readonly offer = button("", "Use this threshold in place of p", () =>
    this.owner.fix(Number(this.offer.value)),
  );
  private readonly hold = button("Hold scale", "Keep the ends of the colour scale (vlim)", () => {
    const { main, links } = (this.stage.sheet as Sheet).style.scales;
    if (this.held) this.owner.limit(null, null);
    else this.owner.limit([main.low, main.high], links ? [links.low, links.high] : null);
  });
  private readonly downloads = html("div", {
    class: "fumap-downloads",
    role: "group",
    "aria-label": "Download",
  });
  private readonly legend = html("div");
  private furnished: string | null = null;

  constructor(
    private stage: Stage,
    private owner: Owner,
  ) {
    const parts = [this.back, this.title, this.switches.element, this.downloads];
    this.header = html("div", { class: "fumap-header" }, ...parts);
    this.hold.classList.add("fumap-hold");
    const words = html("div", { class: "fumap-words" }, this.caption, this.offer);
    this.footer.append(this.legend, this.hold, words);
  }

  private get held(): boolean {
    const { vlim, link_vlim } = this.owner.settings();
    return Boolean(vlim ?? link_vlim);
  }

  show(scene: Scene): void {
    const { enlarged, panels, width } = this.stage;
    const settings = this.owner.settings();
    write(this.title, enlarged?.heading ?? scene.title);
    const { passing } = enlarged ?? scene;
    write(this.caption, captionOf(scene, passing, settings));
    this.offer.hidden = passing.offer === null;
    this.offer.value = `${passing.offer}`;
    write(this.offer, `Use φ = ${passing.offer}`);
    this.switches.show(scene.switches);
    const { style } = this.stage.sheet as Sheet;
    this.hold.hidden = ["size", "power"].includes(scene.kind);
    this.hold.setAttribute("aria-pressed", `${this.held}`);
    const legend = drawLegend(scene, panels, width, style);
    const furnishing = [scene.kind, width, legend.textContent, JSON.stringify(style.scales)].join();
    if (furnishing !== this.furnished) {
      this.furnished = furnishing;
      this.legend.replaceChildren(legend);
      this.offerDownloads(`fumap-${scene.kind}`, legend);
    }
  }

  private offerDownloads(name: string, legend: SVGSVGElement): void {
    const { stage, owner } = this;
    const paper = () =>
      onPaper(
        this.title.textContent,
        [(stage.sheet as Sheet).picture, ...(stage.profile ? [stage.profile.picture] : []), legend],
        this.caption.textContent,
      );
    const tables = () => csvTables(stage.panels, stage.cap.head, owner.settings());
    const buttons = [
      button("SVG", "Download the maps as SVG", () => saveSvg(paper(), name)),
      button("PNG", "Download the maps as PNG", () => savePng(paper(), name).catch(owner.fail)),
      ...Object.keys(tables()).map((table) =>
        button(`${table} CSV`, "Download this table", () =>
          saveCsv(tables()[table](), `fumap-${table.toLowerCase()}`),
        ),
      ),
    ];
    for (const element of buttons) element.dataset.key = element.textContent ?? "";
    refill(this.downloads, ...buttons);
  }
}
