import { existsSync, readdirSync } from "node:fs";
import { build } from "esbuild";

const files = ["controls.ts", "maps.ts", "page.ts", "table.ts", "style.css"];
// A folder with an index.ts is a widget of its own, with the CSS that it imports.
const folders = readdirSync("src").filter((name) => existsSync(`src/${name}/index.ts`));

await build({
  entryPoints: [
    ...files.map((name) => ({ in: `src/${name}`, out: name.split(".")[0] })),
    ...folders.map((name) => ({ in: `src/${name}/index.ts`, out: name })),
  ],
  outdir: "../fumap_widgets/static",
  bundle: true,
  format: "esm",
  minify: true,
  lineLimit: 200,
  target: "es2022",
});
