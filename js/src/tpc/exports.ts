// The buttons for downloads and for the code. The kernel makes the files, as `plot_tpc` does.
import { button, html, uniqueName } from "../shared/dom";
import { type Cell, fileName, save, saveCsv } from "../shared/downloads";
import { TextBox } from "../shared/text-box";
import type { View } from "../shared/widget";
import type { State } from "./wire";

const FORMATS = {
  svg: { type: "image/svg+xml", hint: "Download the maps as SVG" },
  png: { type: "image/png", hint: "Download the maps as PNG" },
  csv: { type: "text/csv", hint: "Download the amplitudes at the instants, and their ranges" },
};
type Format = keyof typeof FORMATS;

/** Shows the buttons for SVG, PNG, CSV and Code, and the box of the code. */
export class Exports {
  readonly buttons = html("div", {
    class: "fumap-downloads",
    role: "group",
    "aria-label": "Download",
  });
  readonly code: TextBox;
  private readonly codeButton = button("Code", "Python for this view", () =>
    this.view.commit({ _shows_code: !this.view.model.get("_shows_code") }),
  );

  constructor(private view: View<State>) {
    const { model, signal } = view;
    this.code = new TextBox("Python", true, signal);
    // Every view of the widget gets the answer, and only the one that asked saves it.
    const asked = new Map<string, Format>();
    for (const format of Object.keys(FORMATS) as Format[]) {
      const ask = () => {
        const token = uniqueName();
        asked.set(token, format);
        model.send({ event: "download", format, token });
      };
      this.buttons.append(button(format.toUpperCase(), FORMATS[format].hint, ask));
    }
    this.buttons.append(this.codeButton);
    const onAnswer = (
      { token, name, rows }: { token: string; name: string; rows?: Cell[][] },
      buffers: ArrayBufferView<ArrayBuffer>[],
    ) => {
      const format = asked.get(token);
      if (!format || !asked.delete(token)) return;
      if (rows) saveCsv(rows, fileName(name));
      else save(new Blob(buffers, { type: FORMATS[format].type }), `${fileName(name)}.${format}`);
    };
    model.on("msg:custom", onAnswer);
    signal.addEventListener("abort", () => model.off("msg:custom", onAnswer));
  }

  draw(): void {
    const isOpen = this.view.model.get("_shows_code");
    this.codeButton.setAttribute("aria-pressed", `${isOpen}`);
    this.code.element.hidden = !isOpen;
    if (isOpen) this.code.show(this.view.model.get("_code"));
  }
}
