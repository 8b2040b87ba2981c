// Text enters the page only as text nodes and attributes, never as markup.
export type Attributes = Record<string, string | number | boolean | undefined>;
type Child = Node | string | false | undefined;

function filled<E extends Element>(element: E, attributes: Attributes, children: Child[]): E {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, String(value));
  }
  for (const child of children) if (child) element.append(child);
  return element;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return filled(document.createElement(tag), attributes, children);
}

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): SVGElementTagNameMap[Tag] {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export const FONT = "Helvetica, Arial, sans-serif";

export function picture(width: number, height: number, attributes: Attributes = {}): SVGSVGElement {
  const viewBox = `0 0 ${width} ${height}`;
  const text = { "font-family": FONT, "font-size": 12, "text-anchor": "middle" };
  return svg("svg", { width, height, viewBox, ...text, fill: "currentColor", ...attributes });
}

/** Text that is cut to `room` pixels, by an estimate that needs no layout. */
export function label(text: string, room: number, attributes: Attributes): SVGTextElement {
  const letters = [...text];
  const most = Math.max(Math.floor(room / (0.56 * Number(attributes["font-size"] ?? 12))), 2);
  if (letters.length <= most) return svg("text", attributes, text);
  return svg("text", attributes, `${letters.slice(0, most - 1).join("")}…`, svg("title", {}, text));
}

export function write(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

export function button(text: string, title: string, action: () => void): HTMLButtonElement {
  const element = html("button", { type: "button", title }, text);
  element.addEventListener("click", action);
  return element;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function fixed(value: number, digits = 2): string {
  return Number.isNaN(value) ? "–" : value.toFixed(digits);
}

export function uniqueName(): string {
  return `fumap-${Math.random().toString(36).slice(2)}`;
}

/** Replace children, and keep the keyboard on the element of the same `data-key`. */
export function refill(parent: Element, ...children: Node[]): void {
  const active = (parent.getRootNode() as Document | ShadowRoot).activeElement;
  const key = parent.contains(active) ? active?.getAttribute("data-key") : null;
  parent.replaceChildren(...children);
  if (key) {
    parent
      .querySelector<HTMLElement>(`[data-key="${CSS.escape(key)}"]`)
      ?.focus({ preventScroll: true });
  }
}
