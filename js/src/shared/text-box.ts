// A read-only text with a Copy button, which grows with its text.
import { button, html, setText } from "./dom";
import { onResize } from "./widget";

const COPIED_MS = 1500;

/** Shows code or prose that can be selected and copied, and not edited. */
export class TextBox {
  readonly element: HTMLElement;
  private readonly field: HTMLTextAreaElement;
  private readonly copyButton: HTMLButtonElement;

  constructor(title: string, isCode: boolean, signal: AbortSignal) {
    this.field = html("textarea", { readonly: true, rows: 1, "aria-label": title });
    this.copyButton = button("Copy", `Copy the whole ${isCode ? "code" : "text"}`, () =>
      this.copy(),
    );
    this.copyButton.setAttribute("aria-live", "polite");
    const attributes = { class: "fumap-text-box", "data-code": isCode };
    this.element = html("div", attributes, this.field, this.copyButton);
    onResize(this.element, () => this.fit(), signal);
  }

  show(text: string): void {
    if (this.field.value !== text) this.field.value = text;
    this.fit();
  }

  /** Make room for all lines, wrapped ones included. */
  private fit(): void {
    const { field } = this;
    const { scrollTop } = field;
    field.style.height = "auto";
    field.style.height = `${field.scrollHeight + 2}px`;
    field.scrollTop = scrollTop;
  }

  private async copy(): Promise<void> {
    let copied = true;
    try {
      await navigator.clipboard.writeText(this.field.value);
    } catch {
      // A page that is not served over HTTPS has only this older way.
      this.field.select();
      copied = document.execCommand("copy");
    }
    setText(this.copyButton, copied ? "Copied" : "Press Ctrl+C");
    setTimeout(() => setText(this.copyButton, "Copy"), COPIED_MS);
  }
}
