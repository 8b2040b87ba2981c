// SVG as plain data. Changing the few attributes that differ is far cheaper for the browser than
// parsing, styling and laying out a new drawing.
import { type Attributes, svg } from "../shared/dom";

/** Describes an SVG element that has not been created yet. */
export interface Shape {
  tag: keyof SVGElementTagNameMap;
  attributes: Attributes;
  children: Part[];
  text?: string;
}

/** Represents a shape, or a finished element that stays as long as its successor equals it. */
export type Part = Shape | SVGElement;

/** Describe an SVG element with children. */
export function shape(tag: Shape["tag"], attributes: Attributes, ...children: Part[]): Shape {
  return { tag, attributes, children };
}

/** Describe an SVG text. */
export function textShape(attributes: Attributes, text: string): Shape {
  return { tag: "text", attributes, children: [], text };
}

/** Create the element that a part describes. */
export function createElement(part: Part): SVGElement {
  if (part instanceof Element) return part;
  return svg(part.tag, part.attributes, part.text, ...part.children.map(createElement));
}

/** Turn the children of `parent`, which show `before`, into those that show `after`. */
export function patch(parent: Element, before: Part[], after: Part[]): void {
  if (patchSubsequence(parent, before, after)) return;
  let element = parent.firstElementChild;
  for (const [k, part] of after.entries()) {
    if (!element) {
      parent.append(...after.slice(k).map(createElement));
      return;
    }
    const [old, next] = [before[k], element.nextElementSibling];
    if (part === old) {
      // The drawing of an unchanged map is reused whole.
    } else if (part instanceof Element) {
      if (!part.isEqualNode(element)) element.replaceWith(part);
    } else if (
      old instanceof Element ||
      old.tag !== part.tag ||
      old.attributes.class !== part.attributes.class
    ) {
      element.replaceWith(createElement(part));
    } else {
      patchAttributes(element, old.attributes, part.attributes);
      if (old.text !== part.text) element.textContent = part.text ?? "";
      if (old.children.length || part.children.length) patch(element, old.children, part.children);
    }
    element = next;
  }
  while (parent.childElementCount > after.length) parent.lastElementChild?.remove();
}

/**
 * Patch a list that only gains or only loses paths, and return whether it was such a list. A
 * threshold adds or removes paths in the middle, and those that stay are then left as they are.
 */
function patchSubsequence(parent: Element, before: Part[], after: Part[]): boolean {
  if (before.length === after.length || !before.length) return false;
  const [long, short] = before.length > after.length ? [before, after] : [after, before];
  let found = 0;
  const common = long.map(
    (part) => found < short.length && isSamePath(part, short[found]) && ++found,
  );
  if (found < short.length) return false;
  let element = parent.firstElementChild;
  for (const [k, part] of long.entries()) {
    const next = element?.nextElementSibling ?? null;
    if (common[k]) element = next;
    else if (long === after) parent.insertBefore(createElement(part), element);
    else {
      element?.remove();
      element = next;
    }
  }
  return true;
}

function isSamePath(one: Part, other: Part): boolean {
  if (one instanceof Element || other instanceof Element) return false;
  if (one.tag !== "path" || other.tag !== "path") return false;
  const [a, b] = [one.attributes, other.attributes];
  for (const name in a) if (a[name] !== b[name]) return false;
  for (const name in b) if (a[name] !== b[name]) return false;
  return true;
}

function patchAttributes(element: Element, before: Attributes, after: Attributes): void {
  for (const name in before) if (!(name in after)) element.removeAttribute(name);
  for (const name in after) {
    const value = after[name];
    if (value === before[name]) continue;
    if (value === undefined || value === false) element.removeAttribute(name);
    else element.setAttribute(name, `${value}`);
  }
}
