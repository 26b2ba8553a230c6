"""Speaks the Language Server Protocol, through pygls.

All real work is done on other threads, so that a model with large data never holds up an answer. Checking and compiling
have a thread each, and an edit cancels whatever still waits for one.
"""

import asyncio
import os
import re
import signal
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from lsprotocol import types
from pygls.exceptions import JsonRpcException
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from swarmlang.base.version import version
from swarmlang.checker.scope import Entity
from swarmlang.editor import checking, completion
from swarmlang.editor.document import Document
from swarmlang.editor.hover import description
from swarmlang.editor.renaming import Edit, renamed
from swarmlang.errors import Error, Source, Span
from swarmlang.syntax.formatting import formatted

_PAUSE = 0.05  # seconds without an edit before a model is checked
_PATIENCE = 0.3  # seconds that compiling is waited for, before the other findings are sent without it
_WATCH = 1.0  # seconds between looks at the data files
_KINDS = {
    "keyword": types.CompletionItemKind.Keyword,
    "function": types.CompletionItemKind.Function,
    "dim": types.CompletionItemKind.Class,
    "file": types.CompletionItemKind.File,
    **dict.fromkeys(("param", "var", "let", "loop variable"), types.CompletionItemKind.Variable),
}


@dataclass
class _Open:
    document: Document
    checked: checking.Checked | None = None  # perhaps of an earlier version
    task: asyncio.Task[None] | None = None

    @property
    def entities(self) -> dict[str, Entity]:
        return self.checked.entities if self.checked else {}


server = LanguageServer("swarmlang", version(), text_document_sync_kind=types.TextDocumentSyncKind.Full)
_open: dict[str, _Open] = {}
_checking, _compiling = ThreadPoolExecutor(1), ThreadPoolExecutor(1)


def serve() -> None:
    warnings.simplefilter("ignore")  # they are sent as diagnostics
    for stop in (signal.SIGINT, signal.SIGTERM):  # there is nothing to save, and pygls would wait for more input
        signal.signal(stop, signal.SIG_DFL)
    server.start_io(stdout=os.fdopen(os.dup(sys.stdout.fileno()), "wb"))  # a copy, as pygls closes it


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def _opened(params: types.DidOpenTextDocumentParams) -> None:
    _update(params.text_document.uri)


@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _changed(params: types.DidChangeTextDocumentParams) -> None:
    _update(params.text_document.uri)


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(params: types.DidCloseTextDocumentParams) -> None:
    if (state := _open.pop(params.text_document.uri, None)) and state.task:
        state.task.cancel()
    server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))


def _update(uri: str) -> None:
    typed, path = server.workspace.get_text_document(uri), Path(to_fs_path(uri) or "untitled").absolute()
    document = Document(Source(path.name, re.sub(r"\r\n?", "\n", typed.source)), path.parent)
    state = _open.setdefault(uri, _Open(document))
    if state.task:
        state.task.cancel()
    state.document, state.task = document, asyncio.create_task(_watch(uri, typed.version, state))


async def _watch(uri: str, version: int | None, state: _Open) -> None:
    """Checks one version of a model, and checks it again whenever one of its data files changes."""
    document = state.document

    def publish(findings: list[checking.Finding]) -> None:
        diagnostics = [_diagnostic(document, finding) for finding in dict.fromkeys(findings)]
        server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, diagnostics, version))

    def check() -> checking.Checked:
        # Kept even if this version is cancelled meanwhile, as the next one can use its data.
        state.checked = checking.check(document, state.checked.data if state.checked else None)
        return state.checked

    await asyncio.sleep(_PAUSE)
    while True:
        stamps = await asyncio.to_thread(checking.stamps, document)
        try:
            _, _, findings, model = await asyncio.wrap_future(_checking.submit(check))
            if model is not None:
                compiled = asyncio.wrap_future(_compiling.submit(checking.compile_findings, document, model))
                early = asyncio.get_running_loop().call_later(_PATIENCE, publish, findings)
                try:
                    findings = findings + await compiled
                finally:
                    early.cancel()
        except Exception as error:  # or the editor would go on showing an earlier version's mistakes
            findings = [checking.Finding(0, 0, f"swarmlang could not check this model: {error!r}", True)]
        publish(findings)
        while stamps == await asyncio.to_thread(checking.stamps, document):
            await asyncio.sleep(_WATCH)


@server.feature(types.TEXT_DOCUMENT_HOVER)
async def _hover(params: types.HoverParams) -> types.Hover | None:
    document, entities, offset = _at(params)
    mention = await asyncio.to_thread(document.mention_at, offset)
    if not mention or not mention.origin:
        return None
    # All in one block of code, so that no label is taken for Markdown.
    heading, *facts = description(mention.origin, entities)
    text = "\n".join(["```swarmlang", heading, *(f"# {fact}" for fact in facts), "```"])
    return types.Hover(
        types.MarkupContent(types.MarkupKind.Markdown, text), _range(document, mention.start, mention.end)
    )


@server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=['"', "'"]))
async def _complete(params: types.CompletionParams) -> types.CompletionList:
    document, entities, offset = _at(params)
    start, end, kinds = await asyncio.to_thread(completion.suggestions, document, entities, offset)
    place, other = _range(document, start, end), types.CompletionItemKind.Value
    items = [
        types.CompletionItem(text, kind=_KINDS.get(kind, other), detail=kind, text_edit=types.TextEdit(place, text))
        for text, kind in kinds.items()
    ]
    return types.CompletionList(len(items) >= completion.MOST or "file" in kinds.values(), items)


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
async def _definition(params: types.DefinitionParams) -> types.Location | None:
    document, _, offset = _at(params)
    mention = await asyncio.to_thread(document.mention_at, offset)
    if not mention or not mention.origin:
        return None
    span = mention.origin.name.span
    return types.Location(params.text_document.uri, _range(document, span.start, span.end))


@server.feature(types.TEXT_DOCUMENT_RENAME)
async def _rename(params: types.RenameParams) -> types.WorkspaceEdit:
    document, _, offset = _at(params)
    try:
        edits = await asyncio.to_thread(renamed, document, offset, params.new_name)
    except Error as error:
        raise JsonRpcException(error.message, types.LSPErrorCodes.RequestFailed.value) from None
    return types.WorkspaceEdit({params.text_document.uri: [_text_edit(document, edit) for edit in edits]})


@server.feature(types.TEXT_DOCUMENT_FORMATTING)
async def _format(params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    document = _open[params.text_document.uri].document
    try:
        text = await asyncio.to_thread(formatted, document.source)
    except Error:  # which is already shown, and must not get in the way of saving
        return []
    return [] if text == document.source.text else [_text_edit(document, Edit(0, len(document.source.text), text))]


def _at(
    params: types.HoverParams | types.CompletionParams | types.DefinitionParams | types.RenameParams,
) -> tuple[Document, dict[str, Entity], int]:
    """Editors count a line's characters in units of their own, mostly those of UTF-16."""
    state, position = _open[params.text_document.uri], params.position
    source, units = state.document.source, 0
    offset = source.line_starts[position.line] if position.line < len(source.line_starts) else len(source.text)
    while units < position.character and source.text[offset : offset + 1] not in ("\n", ""):
        units += server.workspace.position_codec.client_num_units(source.text[offset])
        offset += 1
    return state.document, state.entities, offset


def _range(document: Document, start: int, end: int) -> types.Range:
    def position(offset: int) -> types.Position:
        line = Span(document.source, offset, offset).line - 1
        before = document.source.text[document.source.line_starts[line] : offset]
        return types.Position(line, server.workspace.position_codec.client_num_units(before))

    return types.Range(position(start), position(end))


def _text_edit(document: Document, edit: Edit) -> types.TextEdit:
    return types.TextEdit(_range(document, edit.start, edit.end), edit.text)


def _diagnostic(document: Document, finding: checking.Finding) -> types.Diagnostic:
    severity = types.DiagnosticSeverity.Error if finding.is_error else types.DiagnosticSeverity.Warning
    return types.Diagnostic(_range(document, finding.start, finding.end), finding.message, severity, source="swarmlang")
