// SVG as plain data. Changing the few attributes that differ is far cheaper for the browser than
// parsing, styling and laying out a new drawing.
import { type Attributes, svg } from "./dom";

export interface Shape {
  tag: keyof SVGElementTagNameMap;
  attributes: Attributes;
  children: Part[];
}

/** A finished element stays as long as its successor is equal to it. */
export type Part = Shape | SVGElement;

export function shape(tag: Shape["tag"], attributes: Attributes, ...children: Part[]): Shape {
  return { tag, attributes, children };
}

export function build(part: Part): SVGElement {
  return part instanceof Element
    ? part
    : svg(part.tag, part.attributes, ...part.children.map(build));
}

/** Turn the children of `parent`, which show `before`, into those that show `after`. */
export function patch(parent: Element, before: Part[], after: Part[]): void {
  let element = parent.firstElementChild;
  for (const [k, part] of after.entries()) {
    if (!element) {
      parent.append(...after.slice(k).map(build));
      return;
    }
    const [old, next] = [before[k], element.nextElementSibling];
    if (part instanceof Element) {
      if (!part.isEqualNode(element)) element.replaceWith(part);
    } else if (
      old instanceof Element ||
      old.tag !== part.tag ||
      old.attributes.class !== part.attributes.class
    ) {
      element.replaceWith(build(part));
    } else {
      restyle(element, old.attributes, part.attributes);
      if (old.children.length || part.children.length) patch(element, old.children, part.children);
    }
    element = next;
  }
  while (parent.childElementCount > after.length) parent.lastElementChild?.remove();
}

function restyle(element: Element, before: Attributes, after: Attributes): void {
  for (const name in { ...before, ...after }) {
    const value = after[name];
    if (value === before[name]) continue;
    if (value === undefined || value === false) element.removeAttribute(name);
    else element.setAttribute(name, `${value}`);
  }
}
