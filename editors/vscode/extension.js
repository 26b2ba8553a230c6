// Starts `swarmlang lsp` when a model is opened, and again when the setting that names the command changes.
const { existsSync } = require("node:fs");
const { join } = require("node:path");
const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

function command() {
  const installed = process.platform === "win32" ? ".venv/Scripts/swarmlang.exe" : ".venv/bin/swarmlang";
  const local = (workspace.workspaceFolders ?? []).map((folder) => join(folder.uri.fsPath, installed));
  return workspace.getConfiguration("swarmlang").get("path") || local.find(existsSync) || "swarmlang";
}

async function start() {
  const server = { command: command(), args: ["lsp"] };
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "swarmlang" }));
  client = new LanguageClient("swarmlang", "swarmlang", server, { documentSelector });
  try {
    await client.start();
  } catch {
    const fix = 'Install swarmlang with its extra "editor", or give its place in the setting swarmlang.path.';
    window.showErrorMessage(`Could not start "${server.command} lsp". ${fix}`);
  }
}

async function stop() {
  if (client?.isRunning()) await client.stop();
}

exports.activate = (context) => {
  const restart = (change) => change.affectsConfiguration("swarmlang.path") && stop().then(start);
  context.subscriptions.push(workspace.onDidChangeConfiguration(restart));
  return start();
};
exports.deactivate = stop;
