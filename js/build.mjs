import { existsSync, readdirSync } from "node:fs";
import { build } from "esbuild";

// A folder with an index.ts is a bundle of its own, with the CSS that it imports.
const folders = readdirSync("src").filter((name) => existsSync(`src/${name}/index.ts`));

await build({
  entryPoints: [
    { in: "src/style.css", out: "style" },
    ...folders.map((name) => ({ in: `src/${name}/index.ts`, out: name })),
  ],
  outdir: "../fumap_widgets/static",
  bundle: true,
  format: "esm",
  minify: true,
  lineLimit: 200,
  target: "es2022",
});
