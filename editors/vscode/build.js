// Bundles the extension with its client library, and copies the grammar in from the project.
const { copyFileSync } = require("node:fs");

require("esbuild").buildSync({
  entryPoints: ["extension.js"],
  outdir: "dist",
  bundle: true,
  platform: "node",
  external: ["vscode"],
});
copyFileSync("../../grammar/swarmlang.tmLanguage.json", "dist/swarmlang.tmLanguage.json");
