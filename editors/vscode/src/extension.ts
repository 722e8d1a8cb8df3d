// Starts `bend lsp`, and starts it again when the user asks or changes its path.

import { commands, ExtensionContext, window, workspace } from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  const watcher = workspace.createFileSystemWatcher("**/*.bend");
  const restart = async (): Promise<void> => {
    await deactivate();
    const command = workspace.getConfiguration("bend").get("path", "bend");
    const options = {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "bend" })),
      synchronize: { fileEvents: watcher },
    };
    client = new LanguageClient("bend", "Bend", { command, args: ["lsp"] }, options);
    await client.start().catch(() => {
      void window.showErrorMessage(`Could not run "${command} lsp". Install Bend, or set "bend.path" to its place.`);
    });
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
