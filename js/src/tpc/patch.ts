/**
 * Make `parent`'s children equal to `children`, reusing its nodes. They keep the focus, and
 * JupyterLab's style sheets make a new element far slower than a new attribute.
 */
export function patch(parent: Node, ...children: Node[]): void {
  for (const [k, child] of children.entries()) {
    const old = parent.childNodes[k];
    if (!old) parent.appendChild(child);
    else if (old.nodeName !== child.nodeName) old.replaceWith(child);
    else if (old instanceof Element && child instanceof Element) {
      for (const name of old.getAttributeNames()) {
        if (!child.hasAttribute(name)) old.removeAttribute(name);
      }
      for (const { name, value } of child.attributes) {
        if (old.getAttribute(name) !== value) old.setAttribute(name, value);
      }
      patch(old, ...child.childNodes);
    } else if (old.nodeValue !== child.nodeValue) old.nodeValue = child.nodeValue;
  }
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}

/** Set the text of an element, reusing its text node. */
export function setText(element: Element, text: string): void {
  patch(element, new Text(text));
}
