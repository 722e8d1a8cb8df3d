//! `fold`: a recursive definition whose arms see each recursive field already folded.
//!
//! ```text
//! fold xs:                              (f__fold0 xs)
//!   case List/Nil:
//!     return 0                          f__fold0 [] = 0
//!   case List/Cons:                     f__fold0 (List/Cons xs.head tail) =
//!     if xs.head:                         if xs.head { 1 } else { (f__fold0 tail) }
//!       return 1
//!     else:
//!       return xs.tail
//! ```
//!
//! The recursive call goes as far in as it can without being made twice. So a fold that stops early does not visit
//! the rest, and one that returns a field is a loop. A `with` clause adds parameters, which the arms pass to the
//! fields.

use bend_syntax::Span;
use bend_syntax::ast;

use super::Lowerer;
use super::ending::Ending;
use super::matches::{Fold, Subject};
use super::scope::Local;
use crate::core::{Binder, Binding, Term, TermKind, VarId};

impl<'a> Lowerer<'a> {
    pub(super) fn fold(&mut self, span: Span, source: &'a ast::Match, ending: &mut Ending<'a>) -> Term {
        let mut args = vec![self.expr(&source.subject.value)];
        args.extend(self.values(&source.with));
        let def = self.reserve("fold", span);
        let name = source.subject.name.as_ref().map(|name| name.text.as_str());
        let var = self.fresh(name.unwrap_or("subject"));
        let mut params = vec![Binder::Var(var)];
        let body = self.isolated(|this| {
            params.extend(this.parameters(&source.with));
            name.into_iter().for_each(|name| this.scope.bind(name, Local::Var(var)));
            let fold = Some(Fold { def, has_state: !source.with.is_empty() });
            this.arms(span, Subject { name, var, span: args[0].span, fold }, &source.arms, ending)
        });
        self.define(def, body.under_lambdas(span, params.into_iter())).apply(span, args)
    }

    /// Makes `folded`, in `body`, the fold of a field, and returns the variable for the field itself.
    pub(super) fn fold_field(&mut self, fold: Fold, folded: VarId, span: Span, body: &mut Term) -> VarId {
        let field = self.fresh(self.vars[folded.index()].name.clone());
        // A generated definition gets what it captures where it is called, which the body does not yet show.
        let place = if self.vars[folded.index()].captured { Some(Place::Here) } else { Place::of(folded, body, fold) };
        if let Some(place) = place {
            place.bind(folded, &Term::call(span, fold.def, field), body);
        }
        field
    }
}

/// Where in a term to compute a variable.
enum Place {
    Here,
    /// In each of these children, by their positions.
    Inside(Vec<(usize, Place)>),
}

impl Place {
    /// `None` if the term does not use the variable.
    fn of(var: VarId, term: &Term, fold: Fold) -> Option<Place> {
        let mut users = Vec::new();
        let mut position = 0;
        term.for_each_child(|child| {
            users.extend(Place::of(var, child, fold).map(|place| (position, place)));
            position += 1;
        });
        let at_most_once = match term.kind {
            TermKind::Var(used) => return (used == var).then_some(Place::Here),
            _ if users.is_empty() => return None,
            TermKind::Lam(..) | TermKind::Defer(_) => false,
            // The first child is the scrutinee, and only one of the others runs.
            TermKind::Switch(_) | TermKind::Match(_) => users.len() == 1 || users[0].0 > 0,
            _ => users.len() == 1,
        };
        Some(if at_most_once || fold.has_state { Place::Inside(users) } else { Place::Here })
    }

    fn bind(self, var: VarId, value: &Term, term: &mut Term) {
        match self {
            Place::Here if matches!(term.kind, TermKind::Var(used) if used == var) => term.kind = value.kind.clone(),
            Place::Here => *term = term.take().under_lets(vec![Binding::var(var, value.clone())]),
            Place::Inside(users) => {
                let mut users = users.into_iter().peekable();
                let mut position = 0;
                term.for_each_child_mut(|child| {
                    if let Some((_, place)) = users.next_if(|(user, _)| *user == position) {
                        place.bind(var, value, child);
                    }
                    position += 1;
                });
            }
        }
    }
}
