"""An editor for tests: pygls's client, talking to `swarmlang lsp` over standard input and output."""

import asyncio
import sys

from lsprotocol import types
from pygls.lsp.client import LanguageClient

CURSOR = "‸"


class Editor:
    """Has one model open at a time. `‸` in its text marks the cursor."""

    def __init__(self):
        self._runner, self._version, self.uri = asyncio.Runner(), 0, None
        self._run(self._start())

    async def _start(self):
        self.client, self._published = LanguageClient("tests", "1"), asyncio.Queue()
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: self._published.put_nowait(params))
        await self.client.start_io(sys.executable, "-m", "swarmlang", "lsp")
        await self.client.initialize_async(types.InitializeParams(types.ClientCapabilities()))
        self.client.initialized(types.InitializedParams())

    def _run(self, awaitable):
        return self._runner.run(asyncio.wait_for(awaitable, 60))

    def stop(self):
        """The server's exit status."""

        async def stopping():
            await self.client.shutdown_async(None)
            self.client.exit(None)
            await self.client.stop()

        self._run(stopping())
        self._runner.close()
        return self.client._server.returncode

    def type(self, path, text):
        """Opens the model with this text, or changes it to that."""
        self.text, self._version = text.replace(CURSOR, ""), self._version + 1
        before = text.partition(CURSOR)[0].split("\n")
        self.cursor = types.Position(len(before) - 1, len(before[-1].encode("utf-16-le")) // 2)
        if path.as_uri() == self.uri:
            named = types.VersionedTextDocumentIdentifier(self._version, self.uri)
            change = types.TextDocumentContentChangeWholeDocument(self.text)
            self.client.text_document_did_change(types.DidChangeTextDocumentParams(named, [change]))
            return
        if self.uri:
            self.client.text_document_did_close(types.DidCloseTextDocumentParams(self._named))
        self.uri = path.as_uri()
        item = types.TextDocumentItem(self.uri, "swarmlang", self._version, self.text)
        self.client.text_document_did_open(types.DidOpenTextDocumentParams(item))

    @property
    def _named(self):
        return types.TextDocumentIdentifier(self.uri)

    def diagnostics(self, until=lambda found: True):
        """The next that are published for this text, as (severity, marked text, message)."""
        while True:
            published = self._run(self._published.get())
            if published.version == self._version:
                found = [
                    (types.DiagnosticSeverity(each.severity).name, self.marked(each.range), each.message)
                    for each in published.diagnostics
                ]
                if until(found):
                    return found

    def ask(self, method, params):
        async def asking():
            return await self.client.protocol.send_request_async(f"textDocument/{method}", params)

        return self._run(asking())

    def hover(self):
        found = self.ask("hover", types.HoverParams(self._named, self.cursor))
        return found and found.contents.value.splitlines()[1:-1]

    def completions(self):
        return {
            each.label: each for each in self.ask("completion", types.CompletionParams(self._named, self.cursor)).items
        }

    def definition(self):
        found = self.ask("definition", types.DefinitionParams(self._named, self.cursor))
        return found and self.edited([types.TextEdit(found.range, f"«{self.marked(found.range)}»")])

    def rename(self, name):
        return self.edited(self.ask("rename", types.RenameParams(self._named, self.cursor, name)).changes[self.uri])

    def format(self):
        params = types.DocumentFormattingParams(self._named, types.FormattingOptions(4, True))
        return self.edited(self.ask("formatting", params))

    def marked(self, place):
        return self.text[self._offset(place.start) : self._offset(place.end)]

    def edited(self, edits):
        text = self.text
        for edit in sorted(edits, key=lambda edit: self._offset(edit.range.start), reverse=True):
            text = text[: self._offset(edit.range.start)] + edit.new_text + text[self._offset(edit.range.end) :]
        return text

    def _offset(self, position):
        *earlier, line = self.text.split("\n")[: position.line + 1]
        before = line.encode("utf-16-le")[: 2 * position.character].decode("utf-16-le")
        return sum(len(each) + 1 for each in earlier) + len(before)
