// Downloads of tables as CSV and of pictures as SVG or PNG.
import { html, picture, svg } from "./dom";

/** Represents the value of one cell of a table. */
export type Cell = string | number | boolean | null;
const GAP = 14;

/** Download a file. */
export function save(blob: Blob, name: string): void {
  const url = URL.createObjectURL(blob);
  html("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 10_000);
}

/** Return a file's name that is made of these words, and is safe on every system. */
export function fileName(...words: (string | false)[]): string {
  const text = words.filter(Boolean).join(" ").toLowerCase().replaceAll("φ", "phi");
  const safe = text
    .replace(/−(?=\d)/g, "m")
    .replace(/[^\p{L}\p{N}.]+/gu, "-")
    .replace(/^[-.]+|[-.]+$/g, "");
  // A name may have 255 bytes. Its end is kept, which tells the table.
  const letters = [...safe];
  const short =
    letters.length > 110 ? [...letters.slice(0, 60), "-", ...letters.slice(-45)] : letters;
  return `fumap-${short.join("")}`;
}

function csvCell(cell: Cell): string {
  if (cell === null || Number.isNaN(cell)) return "";
  if (typeof cell === "number")
    return `${Number.isInteger(cell) ? cell : Number(cell.toPrecision(6))}`;
  // A spreadsheet would run these as formulas; the apostrophe keeps them text.
  const text = /^\s*[=+\-@]|^[\t\r]/.test(`${cell}`) ? `'${cell}` : `${cell}`;
  return /[",;\r\n\t]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Download rows as `name`.csv. */
export function saveCsv(rows: Cell[][], name: string): void {
  const text = rows.map((row) => `${row.map(csvCell).join(",")}\r\n`).join("");
  // Without the byte-order mark, Excel misreads names outside ASCII.
  save(new Blob(["\ufeff", text], { type: "text/csv" }), `${name}.csv`);
}

/**
 * Stack a title, pictures and a caption on a white background, whatever the theme. Pictures in a
 * list of their own stand side by side.
 */
export function composeFigure(
  title: string,
  pictures: (SVGSVGElement | SVGSVGElement[])[],
  caption: string,
): SVGSVGElement {
  const size = (part: SVGSVGElement, side: string) => Number(part.getAttribute(side));
  const rows = pictures.map((row) => [row].flat());
  const rowWidth = (row: SVGSVGElement[]) =>
    row.reduce((sum, part) => sum + size(part, "width") + GAP, -GAP);
  const width = Math.max(360, ...rows.map(rowWidth));
  const parts: SVGElement[] = [];
  let y = 8;
  const addParagraph = (text: string, font: number, weight: number) => {
    const maxLetters = Math.floor(width / (0.58 * font));
    for (const line of text.match(
      new RegExp(`\\S.{0,${maxLetters - 1}}(?=\\s|$)|\\S{${maxLetters}}`, "gu"),
    ) ?? []) {
      y += 1.3 * font;
      parts.push(
        svg(
          "text",
          { x: 10, y, "text-anchor": "start", "font-size": font, "font-weight": weight },
          line,
        ),
      );
    }
    y += 8;
  };
  addParagraph(title, 14, 700);
  for (const row of rows) {
    const height = Math.max(...row.map((part) => size(part, "height")));
    let x = 10;
    for (const part of row) {
      const copy = part.cloneNode(true) as SVGSVGElement;
      for (const layer of copy.querySelectorAll(".fumap-highlight")) layer.remove();
      const top = y + (height - size(part, "height")) / 2;
      parts.push(svg("g", { transform: `translate(${x} ${top})` }, ...copy.children));
      x += size(part, "width") + GAP;
    }
    y += height;
  }
  addParagraph(caption, 11, 400);
  const figure = picture(width + 20, Math.ceil(y + 4), { color: "#111" });
  figure.append(svg("rect", { width: "100%", height: "100%", fill: "#fff" }), ...parts);
  return figure;
}

function toSvgBlob(figure: SVGSVGElement): Blob {
  return new Blob([new XMLSerializer().serializeToString(figure)], { type: "image/svg+xml" });
}

/** Download a figure as `name`.svg. */
export function saveSvg(figure: SVGSVGElement, name: string): void {
  save(toSvgBlob(figure), `${name}.svg`);
}

/** Download a figure as `name`.png, at up to three times its size. */
export async function savePng(figure: SVGSVGElement, name: string): Promise<void> {
  const image = html("img", { src: URL.createObjectURL(toSvgBlob(figure)) });
  try {
    await image.decode();
  } finally {
    URL.revokeObjectURL(image.src);
  }
  const zoom = Math.min(3, 16_000 / Math.max(image.width, image.height));
  const canvas = html("canvas", {
    width: Math.round(zoom * image.width),
    height: Math.round(zoom * image.height),
  });
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  const blob = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve));
  if (!blob) throw new Error("The picture is too large for a PNG; download the SVG.");
  save(blob, `${name}.png`);
}
