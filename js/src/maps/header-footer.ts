// What surrounds the maps: title, switches and downloads above, legend and caption below.

import { button, html, replaceKeepingFocus, setText } from "../shared/dom";
import { composeFigure, fileName, saveCsv, savePng, saveSvg } from "../shared/downloads";
import type { Limits, Settings } from "../shared/settings";
import { Switches } from "../shared/switches";
import type { Labels } from "../shared/wire";
import { csvTables } from "./csv";
import type { MapGrid } from "./grid";
import { buildCaption, drawLegend } from "./legend";
import type { PlotArea } from "./plot-area";
import type { Scene } from "./wire";

/** Lists what the header and footer ask of the widget. */
interface Callbacks {
  settings(): Settings;
  showGrid(): void;
  turnPage(labels: Labels): void;
  showError(error: unknown): void;
  setThreshold(phi: number): void;
  setLimits(vlim: Limits | null, link_vlim: Limits | null): void;
}

/** Return the words that tell a file from those of other pages and settings. */
function describeFile(scene: Scene, settings: Settings): (string | false)[] {
  const { switches, method, p, threshold, title, traits } = scene;
  const pages = switches.map(
    ({ titles, chosen }) => !title.includes(titles[chosen]) && titles[chosen],
  );
  const level = threshold === null ? `p${p}` : `φ${Number(threshold.toPrecision(3))}`;
  return [
    ...pages,
    traits.followsMethod && method,
    traits.followsLevel && level,
    traits.followsMinSize && `size${settings.min_size}`,
    traits.hasLinks && settings.link_threshold !== null && `links${settings.link_threshold}`,
    traits.hasLinks && (settings.link_measure ?? false),
    traits.hasLinks && settings.lagged && "lagged",
  ];
}

/** Shows the title, switches and downloads above the maps, and the legend and caption below. */
export class HeaderFooter {
  readonly header: HTMLElement;
  readonly footer = html("div", { class: "fumap-footer" });
  readonly backButton = button("← All maps", "Back to the grid (Escape)", () =>
    this.callbacks.showGrid(),
  );
  readonly switches = new Switches((dim, label) => this.callbacks.turnPage({ [dim]: label }));
  private readonly title = html("div", { class: "fumap-title" });
  private readonly caption = html("div", { class: "fumap-caption" });
  /** Advice stands apart from the caption, which goes into the downloads. */
  private readonly advice = html("div", { class: "fumap-density-advice" });
  private readonly thresholdButton = button("", "Use this threshold in place of p", () =>
    this.callbacks.setThreshold(Number(this.thresholdButton.value)),
  );
  private readonly holdButton = button(
    "Hold scale",
    "Keep the ends of the colour scale (vlim)",
    () => {
      const { main, links } = (this.plotArea.grid as MapGrid).style.scales;
      if (this.hasFixedLimits) this.callbacks.setLimits(null, null);
      else this.callbacks.setLimits([main.low, main.high], links ? [links.low, links.high] : null);
    },
  );
  private readonly downloads = html("div", {
    class: "fumap-downloads",
    role: "group",
    "aria-label": "Download",
  });
  private readonly legend = html("div");
  private legendKey: string | null = null;

  constructor(
    private plotArea: PlotArea,
    private callbacks: Callbacks,
  ) {
    const parts = [this.backButton, this.title, this.switches.element, this.downloads];
    this.header = html("div", { class: "fumap-header" }, ...parts);
    this.holdButton.classList.add("fumap-hold");
    const captionBox = html(
      "div",
      { class: "fumap-caption-box" },
      this.caption,
      this.advice,
      this.thresholdButton,
    );
    this.footer.append(this.legend, this.holdButton, captionBox);
  }

  private get hasFixedLimits(): boolean {
    const { vlim, link_vlim } = this.callbacks.settings();
    return Boolean(vlim ?? link_vlim);
  }

  /** Update the header and footer for a scene that has just been drawn. */
  show(scene: Scene): void {
    const { enlarged, panels, width } = this.plotArea;
    const { style } = this.plotArea.grid as MapGrid;
    setText(this.title, enlarged?.heading ?? scene.title);
    const { density } = enlarged ?? scene;
    setText(this.caption, buildCaption({ ...scene, ...enlarged?.own }, density, style.settings));
    setText(this.advice, density.advice);
    this.advice.hidden = !density.advice;
    this.thresholdButton.hidden = density.suggested === null;
    this.thresholdButton.value = `${density.suggested}`;
    setText(this.thresholdButton, `Use φ = ${density.suggested}`);
    this.switches.show(scene.switches);
    this.holdButton.hidden = scene.traits.cells !== null;
    this.holdButton.setAttribute("aria-pressed", `${this.hasFixedLimits}`);
    const legend = drawLegend(scene, panels, width, style);
    const key = [scene.kind, width, legend.textContent, JSON.stringify(style.scales)].join();
    if (key !== this.legendKey) {
      this.legendKey = key;
      this.legend.replaceChildren(legend);
      this.showDownloads(legend);
    }
  }

  /** Show the downloads. Each is made, when it is asked for, from what has been drawn. */
  private showDownloads(legend: SVGSVGElement): void {
    const { plotArea, callbacks } = this;
    const drawn = () => ({ ...(plotArea.grid as MapGrid), scene: plotArea.scene as Scene });
    const figure = () => {
      const { matrix, profile } = plotArea;
      return composeFigure(
        this.title.textContent,
        [
          [drawn().picture, ...(matrix ? [matrix.picture] : [])],
          ...(profile ? [profile.picture] : []),
          legend,
        ],
        this.caption.textContent + (matrix ? ` The matrix has all pairs. ${matrix.note}` : ""),
      );
    };
    const name = (table = "") => {
      const { scene, style } = drawn();
      return fileName(this.title.textContent, ...describeFile(scene, style.settings), table);
    };
    const tables = () =>
      csvTables(drawn().scene, plotArea.panels, plotArea.cap.head, drawn().style.settings);
    const buttons = [
      button("SVG", "Download the maps as SVG", () => saveSvg(figure(), name())),
      button("PNG", "Download the maps as PNG", () =>
        savePng(figure(), name()).catch(callbacks.showError),
      ),
      ...Object.keys(tables()).map((table) =>
        button(`${table} CSV`, "Download this table", () =>
          saveCsv(tables()[table](), name(table)),
        ),
      ),
    ];
    for (const element of buttons) element.dataset.key = element.textContent ?? "";
    replaceKeepingFocus(this.downloads, ...buttons);
  }
}
