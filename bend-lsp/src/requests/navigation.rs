//! From a name to its definition, and to its other uses.

use bend_desugar::Files;
use bend_syntax::{SourceMap, Span};
use lsp_types::{
    DocumentHighlight, DocumentHighlightParams, GotoDefinitionParams, GotoDefinitionResponse, Location,
    ReferenceParams, TextDocumentPositionParams,
};

use crate::analysis::{Analysis, Occurrence, location};
use crate::entry::{find_file, path_of};
use crate::uri;
use crate::workspace::Workspace;

/// A file that can see a symbol, and that symbol's span in the file's own analysis.
pub struct User<'w> {
    pub analysis: Analysis<'w>,
    pub symbol: Span,
}

impl User<'_> {
    pub fn occurrences(&self) -> Vec<Span> {
        let all = self.analysis.index.occurrences.iter();
        let mut spans: Vec<Span> = all.filter(|found| found.symbol == self.symbol).map(|found| found.span).collect();
        spans.sort();
        spans.dedup();
        spans
    }
}

pub fn name_at<'w>(workspace: &'w Workspace, place: &TextDocumentPositionParams) -> Option<(Analysis<'w>, Occurrence)> {
    let analysis = Analysis::new(workspace, &uri::to_path(&place.text_document.uri))?;
    let found = analysis.occurrence_at(place.position)?;
    Some((analysis, found))
}

pub fn definition(workspace: &Workspace, params: GotoDefinitionParams) -> Option<GotoDefinitionResponse> {
    let (analysis, found) = name_at(workspace, &params.text_document_position_params)?;
    location(found.definition, &analysis.sources, workspace).map(GotoDefinitionResponse::Scalar)
}

pub fn highlights(workspace: &Workspace, params: DocumentHighlightParams) -> Option<Vec<DocumentHighlight>> {
    let (analysis, found) = name_at(workspace, &params.text_document_position_params)?;
    let user = User { analysis, symbol: found.symbol };
    let lines = user.analysis.lines();
    let highlight = |span: Span| DocumentHighlight { range: lines.range(span.range()), kind: None };
    Some(user.occurrences().into_iter().map(highlight).collect())
}

pub fn references(workspace: &Workspace, params: ReferenceParams) -> Option<Vec<Location>> {
    let (analysis, found) = name_at(workspace, &params.text_document_position)?;
    let mut locations = Vec::new();
    for user in users(analysis, found.symbol) {
        let (uri, lines) = (workspace.uri(&user.analysis.path), user.analysis.lines());
        let spans = user.occurrences().into_iter();
        let wanted = spans.filter(|&span| params.context.include_declaration || span != user.symbol);
        locations.extend(wanted.map(|span| Location::new(uri.clone(), lines.range(span.range()))));
    }
    Some(locations)
}

/// The file that was asked about, and then every other that has the symbol's name in it and reads the symbol's file.
pub fn users(analysis: Analysis<'_>, symbol: Span) -> Vec<User<'_>> {
    let workspace = analysis.workspace;
    let (home, name) = (path_of(&analysis.sources, symbol.file), analysis.sources.snippet(symbol));
    let mut others = Vec::new();
    if analysis.declarations().get(symbol).is_some() {
        let mut paths = workspace.files_around(&analysis.path);
        paths.extend(Some(home.clone()).filter(|_| !analysis.is_in_prelude(symbol)));
        for path in paths.iter().filter(|&path| *path != analysis.path) {
            let mut sources = SourceMap::new();
            let file = workspace.read(path).ok().and_then(|bytes| sources.add_bytes("", &bytes).ok());
            if file.is_some_and(|file| sources.text(file).contains(name))
                && let Some(analysis) = Analysis::new(workspace, path)
                && let Some(file) = find_file(&analysis.sources, &home)
            {
                others.push(User { analysis, symbol: Span { file, ..symbol } });
            }
        }
    }
    [User { analysis, symbol }].into_iter().chain(others).collect()
}
