//! `p.x` where no variable has that name. It stays a call of a marker until `read_fields`.
//!
//! ```text
//! return body.pos.x        let pos = (Field/read body "pos"); (Field/read pos "x")
//! ```

use bend_syntax::{Span, nearest_name};

use super::Lowerer;
use super::scope::Local;
use crate::core::{Binding, Term, TermKind, VarId};
use crate::problem::Problem;

impl<'a> Lowerer<'a> {
    /// A dotted name whose longest known start is a value, and whose other parts are fields of some type.
    pub(super) fn field_of_variable(&mut self, name: &'a str, span: Span) -> Option<Term> {
        let is_known = |owner| self.scope.get(owner).is_some() || self.globals.find_value(self.module, owner).is_some();
        let mut splits = name.rmatch_indices('.').map(|(dot, _)| (&name[..dot], &name[dot + 1..]));
        let (owner, path) = splits.find(|(owner, _)| is_known(owner))?;
        let is_open = matches!(self.scope.get(owner), Some(Local::Var(var)) if self.opened.contains(&(owner, var)));
        if is_open || !path.split('.').all(|field| self.globals.is_field(field)) {
            return None;
        }
        let dot = span.start + owner.len() as u32;
        let owner = self.name(owner, Span { end: dot, ..span });
        Some(self.read_fields(owner, path, Span { start: dot + 1, ..span }))
    }

    /// `path` is one or more fields with dots between them.
    pub(super) fn read_fields(&mut self, mut owner: Term, path: &'a str, path_span: Span) -> Term {
        let mut span = Span { start: owner.span.start, end: path_span.start - 1, ..path_span };
        for field in path.split('.') {
            span.end += 1 + field.len() as u32;
            if !self.globals.is_field(field) {
                let nearest = self.report.guess(|| nearest_name(field, self.globals.field_names()).map(str::to_owned));
                return self.fail(span, Problem::UnknownField { name: field.to_owned(), nearest });
            }
            let name = Term::new(span, TermKind::Str(field.chars().map(u32::from).collect()));
            let (read, var) = (self.builtin("Field/read", span, vec![owner, name]), self.fresh(field));
            self.lets.push(Binding::var(var, read));
            owner = Term::var(span, var);
        }
        owner
    }

    /// [`Self::scoped`], where each field of this variable has a variable, so that any other field is an error.
    pub(super) fn with_open(&mut self, var: Option<(&'a str, VarId)>, lower: impl FnOnce(&mut Self) -> Term) -> Term {
        let added = var.filter(|&var| self.opened.insert(var));
        let term = self.scoped(lower);
        added.into_iter().for_each(|var| _ = self.opened.remove(&var));
        term
    }
}
