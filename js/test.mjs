// Bundles test/*.test.ts, since Node 20 cannot read TypeScript, and runs them in Node's own runner.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { build } from "esbuild";

const files = readdirSync("test").filter((name) => name.endsWith(".test.ts"));

await build({
  entryPoints: files.map((name) => `test/${name}`),
  outdir: "build",
  bundle: true,
  format: "esm",
  platform: "node",
  sourcemap: "inline",
});

const bundles = files.map((name) => `build/${name.replace(/\.ts$/, ".js")}`);
const options = ["--enable-source-maps", "--test", "--test-reporter=spec"];
const { status } = spawnSync(process.execPath, [...options, ...bundles], { stdio: "inherit" });
process.exitCode = status ?? 1;
