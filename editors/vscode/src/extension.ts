// Starts `bend lsp`, and starts it again when the user asks or changes its path.

import { execFile } from "node:child_process";
import { commands, ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  const watcher = workspace.createFileSystemWatcher("**/*.bend");
  const restart = async (): Promise<void> => {
    await deactivate();
    const command = workspace.getConfiguration("bend").get("path", "bend");
    if (!(await hasServer(command))) {
      void window.showErrorMessage(`Cannot run "${command} lsp". Install Bend, or put its path in the setting bend.path.`);
      return;
    }
    const options = {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "bend" })),
      synchronize: { fileEvents: watcher },
    };
    client = new LanguageClient("bend", "Bend", { command, args: ["lsp"] }, options);
    await client.start();
  };
  context.subscriptions.push(
    watcher,
    commands.registerCommand("bend.restartServer", restart),
    workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("bend.path") && restart()),
  );
  await restart();
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) {
    await client.dispose();
  }
}

// The client's own message for a missing command does not say what to do.
function hasServer(command: string): Promise<boolean> {
  return new Promise((resolve) =>
    execFile(command, ["lsp", "--help"], (error) => {
      resolve(error === null);
    }),
  );
}
