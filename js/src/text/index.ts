// The explorer's Code and Write-up.
import { TextBox } from "../shared/text-box";
import { widget } from "../shared/widget";

interface TextState {
  value: string;
  _title: string;
  _is_code: boolean;
}

export default widget<TextState>("fumap-text", ({ model, root, signal, watch }) => {
  const box = new TextBox(model.get("_title"), model.get("_is_code"), signal);
  root.append(box.element);
  const show = () => box.show(model.get("value"));
  watch(["value"], show);
  show();
});
