// Helpers that create elements. Text enters the page only as text nodes and attributes, never as
// markup.
/** Maps attribute names to values. An attribute that is false or undefined is left out. */
export type Attributes = Record<string, string | number | boolean | undefined>;
type Child = Node | string | false | undefined;

function fillElement<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, String(value));
  }
  for (const child of children) if (child) element.append(child);
  return element;
}

/** Create an HTML element. */
export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fillElement(document.createElement(tag), attributes, children);
}

/** Create an SVG element. */
export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): SVGElementTagNameMap[Tag] {
  return fillElement(
    document.createElementNS("http://www.w3.org/2000/svg", tag),
    attributes,
    children,
  );
}

export const FONT = "Helvetica, Arial, sans-serif";

/** Create an empty SVG of this size in pixels, with the default font. */
export function picture(width: number, height: number, attributes: Attributes = {}): SVGSVGElement {
  const viewBox = `0 0 ${width} ${height}`;
  const text = { "font-family": FONT, "font-size": 12, "text-anchor": "middle" };
  return svg("svg", { width, height, viewBox, ...text, fill: "currentColor", ...attributes });
}

/**
 * Create an SVG text that is shortened to `maxWidth` pixels, by an estimate that needs no layout.
 */
export function label(text: string, maxWidth: number, attributes: Attributes): SVGTextElement {
  const letters = [...text];
  const maxLetters = Math.max(
    Math.floor(maxWidth / (0.56 * Number(attributes["font-size"] ?? 12))),
    2,
  );
  if (letters.length <= maxLetters) return svg("text", attributes, text);
  return svg(
    "text",
    attributes,
    `${letters.slice(0, maxLetters - 1).join("")}…`,
    svg("title", {}, text),
  );
}

/** Set the text of an element, unless it has that text already. */
export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

/** Create a button that calls `action` when clicked. */
export function button(text: string, title: string, action: () => void): HTMLButtonElement {
  const element = html("button", { type: "button", title }, text);
  element.addEventListener("click", action);
  return element;
}

/** Return a count with its noun, such as "1 FU" or "1,200 edges". */
export function formatCount(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** Format a number with a fixed count of decimals, and NaN as a dash. */
export function formatFixed(value: number, digits = 2): string {
  return Number.isNaN(value) ? "–" : value.toFixed(digits);
}

/** Return a random name for use as an element's id. */
export function uniqueName(): string {
  return `fumap-${Math.random().toString(36).slice(2)}`;
}

/** Replace the children of `parent`, and keep the focus on the element of the same `data-key`. */
export function replaceKeepingFocus(parent: Element, ...children: Node[]): void {
  const active = (parent.getRootNode() as Document | ShadowRoot).activeElement;
  const key = parent.contains(active) ? active?.getAttribute("data-key") : null;
  parent.replaceChildren(...children);
  if (key) {
    parent
      .querySelector<HTMLElement>(`[data-key="${CSS.escape(key)}"]`)
      ?.focus({ preventScroll: true });
  }
}

/** Call `action` when the user leaves a field that they changed, or presses Enter in it. */
export function onEdit(field: HTMLInputElement, action: () => void): void {
  field.addEventListener("change", action);
  // JupyterLab cancels what Enter does by default, which would be a change event.
  field.addEventListener("keydown", (event) => event.key === "Enter" && action());
}
