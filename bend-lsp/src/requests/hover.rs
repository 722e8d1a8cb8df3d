//! The type and the documentation of the name under the cursor.

use bend_desugar::core::{DefId, Program};
use bend_syntax::Span;
use bend_syntax::ast::ItemKind;
use lsp_types::{Hover, HoverContents, HoverParams};

use super::describe::{documentation, head, item_of, markdown};
use crate::analysis::{Analysis, Declared, Occurrence};
use crate::uri;
use crate::workspace::Workspace;

pub fn hover(workspace: &Workspace, params: HoverParams) -> Option<Hover> {
    let place = params.text_document_position_params;
    let analysis = Analysis::new(workspace, &uri::to_path(&place.text_document.uri))?;
    let found = analysis.occurrence_at(place.position)?;
    let sources = &analysis.sources;
    let declared = analysis.declarations().get(found.symbol);
    let (code, prose) = match declared.and_then(item_of) {
        Some(item) => {
            let inferred = declared.and_then(|declared| inferred_line(&analysis, declared, found));
            let lines: Vec<String> = inferred.into_iter().chain([head(item, sources)]).collect();
            (lines.join("\n"), documentation(item, sources))
        }
        None if found.symbol.range().is_empty() => (sources.path(found.symbol.file).to_owned(), String::new()),
        None => {
            let name = sources.snippet(found.symbol);
            (variable_type(&analysis, found).map_or(name.to_owned(), |ty| format!("{name}: {ty}")), String::new())
        }
    };
    let text = format!("```bend\n{code}\n```\n\n{prose}");
    let range = (!found.span.range().is_empty()).then(|| analysis.lines().range(found.span.range()));
    Some(Hover { contents: HoverContents::Markup(markdown(text.trim_end().to_owned())), range })
}

/// What the declaration itself does not say: an unannotated function's type, or that of a field where it is used.
fn inferred_line(analysis: &Analysis, declared: Declared, found: Occurrence) -> Option<String> {
    match declared {
        Declared::Function(_, function) if function.signature.is_none() => {
            let program = analysis.program()?;
            let ty = bend_types::type_of(&program, def_at(&program, function.name.span)?).ok()?;
            Some(format!("{} : {ty}", function.name.text))
        }
        Declared::Field(_, field) if found.span.end == found.word.end && found.span != found.word => {
            Some(format!("{}: {}", field.name.text, type_at(analysis, &analysis.program()?, found.word)?))
        }
        _ => None,
    }
}

/// The checker knows the types of a variable's uses, so for a binding one of those is asked.
fn variable_type(analysis: &Analysis, found: Occurrence) -> Option<String> {
    let program = analysis.program()?;
    let others = analysis.index.occurrences.iter().filter(|other| other.definition == found.definition);
    let mut uses = [&found].into_iter().chain(others).filter(|it| it.span == it.word && it.span != it.definition);
    uses.by_ref().take(3).find_map(|it| type_at(analysis, &program, it.word))
}

fn type_at(analysis: &Analysis, program: &Program, variable: Span) -> Option<String> {
    let holds = |span: Span| span.file == variable.file && span.range().contains(&(variable.start as usize));
    let item = analysis.module().items.iter().find(|item| holds(item.span))?;
    let ItemKind::Function(function) = &item.kind else { return None };
    bend_types::type_of_variable(program, def_at(program, function.name.span)?, variable)
}

fn def_at(program: &Program, name: Span) -> Option<DefId> {
    program.defs.iter().position(|def| def.span == name).map(|at| DefId(at as u32))
}
