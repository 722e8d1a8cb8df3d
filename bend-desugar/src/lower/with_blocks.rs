//! With-blocks: each `<-` becomes a call of the type's `bind`, with the statements after it as a function.
//!
//! ```text
//! with IO:
//!   line <- IO/input()          (IO/bind IO/input (defer λline (IO/wrap line)))
//!   return wrap(line)
//! ```
//!
//! `bind` and `wrap` are looked for in the file, and then in the file that declares the type. So an imported type
//! brings its own, and the prelude's never serve a type that only shares a name with the prelude's.

use bend_syntax::Span;
use bend_syntax::ast::{Block, Name, Pattern};

use super::ending::Ending;
use super::scope::Local;
use super::{Lowerer, mention};
use crate::core::{Global, Term, TermKind};
use crate::modules::PRELUDE;
use crate::problem::Problem;

impl<'a> Lowerer<'a> {
    pub(super) fn with_block(&mut self, monad: &'a Name, block: &'a Block, ending: &mut Ending<'a>) -> Term {
        let outer = self.monad.replace(monad);
        let term = self.scoped(|this| {
            this.scope.bind("wrap", Local::Wrap(monad));
            this.branch(block, ending)
        });
        self.monad = outer;
        term
    }

    /// `pattern <- action`, and the statements after it.
    pub(super) fn ask(&mut self, pattern: &'a Pattern, action: Term, rest: impl FnOnce(&mut Self) -> Term) -> Term {
        let span = Span { start: pattern.span.start.min(action.span.start), ..action.span };
        let bind = match self.monad {
            Some(monad) => self.monad_function(monad, "bind", span),
            None => self.fail(pattern.span, Problem::AskOutsideWith),
        };
        let continuation = self.lambda(span, std::slice::from_ref(pattern), rest);
        bind.apply(span, vec![action, Term::new(span, TermKind::Defer(Box::new(continuation)))])
    }

    pub(super) fn monad_function(&mut self, monad: &Name, function: &'static str, span: Span) -> Term {
        match self.find_monad_function(&monad.text, function) {
            Some(global) => mention(global, span),
            None => self.fail(monad.span, Problem::NotAMonad { ty: monad.text.clone(), function }),
        }
    }

    fn find_monad_function(&self, monad: &str, function: &str) -> Option<Global> {
        let name = format!("{monad}/{function}");
        let scopes = &self.globals.scopes;
        let file = &scopes[self.module];
        let in_file = file.own.values.get(&name).or_else(|| file.imported.values.get(&name));
        let with_type = || match self.globals.find_type(self.module, monad) {
            Some(ty) => {
                let source = &self.globals.type_sources[ty.index()];
                scopes[source.module].own.values.get(&format!("{}/{function}", source.def.name.text))
            }
            None => scopes[PRELUDE].own.values.get(&name),
        };
        in_file.or_else(with_type).copied()
    }
}
