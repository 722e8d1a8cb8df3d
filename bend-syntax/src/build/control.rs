//! The constructs that hold blocks, which both syntaxes share.

use super::Builder;
use crate::ast::{Arm, Bend, Bind, Block, Expr, ExprKind, Match, Name, Stmt, StmtKind, Switch};
use crate::{Diagnostic, Literal, SYNTAX_WARNING, Span};

/// An arm of a `match`, a `fold` or a `switch`. The grammars take any label in any of them.
pub struct Case {
    /// The label's.
    pub span: Span,
    pub label: Label,
    pub body: Block,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Label {
    Name,
    Num(Literal),
    Wildcard,
}

/// The block that a Fun term stands for.
pub fn body(term: Expr) -> Block {
    match term.kind {
        ExprKind::Block(block) => block,
        _ => Block { span: term.span, stmts: vec![Stmt { span: term.span, kind: StmtKind::Return(term) }] },
    }
}

/// Stands for a statement that had an error.
pub fn placeholder(span: Span) -> StmtKind {
    StmtKind::Return(Expr { span, kind: ExprKind::Era })
}

/// How many cases at the front are 0, 1, 2...
fn numbered(cases: &[Case]) -> usize {
    cases.iter().zip(0..).take_while(|(case, n)| case.label == Label::Num(Literal::whole(*n))).count()
}

impl Builder<'_> {
    /// A statement that holds blocks.
    pub fn compound(&mut self, span: Span, kind: StmtKind) -> Stmt {
        Stmt { span, kind: if self.fits(span, 1, 0) { kind } else { placeholder(span) } }
    }

    /// A Fun term that is such a statement.
    pub fn control(&mut self, span: Span, kind: StmtKind) -> Expr {
        Expr { span, kind: ExprKind::Block(Block { span, stmts: vec![self.compound(span, kind)] }) }
    }

    /// A run of Fun's `let`, `use` and the like, and the term after them.
    pub fn bindings(&mut self, span: Span, mut stmts: Vec<Stmt>, tail: Expr) -> Expr {
        let tail = body(tail).stmts;
        stmts.reserve_exact(tail.len());
        stmts.extend(tail);
        self.nested(span, ExprKind::Block(Block { span, stmts }))
    }

    pub fn bind(&self, name: Option<Name>, value: Expr) -> Bind {
        let name = match (name, &value.kind) {
            (None, ExprKind::Var(text)) => Some(Name { text: text.clone(), span: value.span }),
            (name, _) => name.filter(|name| name.text != "_"),
        };
        Bind { name, value }
    }

    /// `name = value`, or `name` alone.
    pub fn bind_name(&self, name: Name, value: Option<Expr>) -> Bind {
        match value {
            Some(value) => self.bind(Some(name), value),
            None => self.bind(None, Expr { span: name.span, kind: ExprKind::Var(name.text) }),
        }
    }

    pub fn if_chain(
        &mut self,
        keyword: Span,
        first: (Expr, Block),
        mut branches: Vec<(Expr, Block)>,
        otherwise: Option<Block>,
    ) -> StmtKind {
        let Some(otherwise) = otherwise else {
            let hint = "every branch must give a value: add an `else`, and move into it any code that follows the `if`";
            self.report(Diagnostic::error("this `if` has no `else`").at(keyword).with_hint(hint));
            return placeholder(keyword);
        };
        branches.insert(0, first);
        for (condition, _) in branches.iter().filter(|(condition, _)| matches!(condition.kind, ExprKind::TreeLeaf(_))) {
            let warning = Diagnostic::warning(SYNTAX_WARNING, "`!` makes a `Tree/Leaf`, and does not negate");
            self.report(
                warning
                    .at(condition.span)
                    .with_hint("to negate a condition, write `not` in Imp, or compare it with zero"),
            );
        }
        StmtKind::If(branches, otherwise)
    }

    pub fn bend(&mut self, keyword: Span, state: Vec<Bind>, when: (Expr, Block), base: Option<Block>) -> StmtKind {
        let Some(base) = base else {
            let hint = "after the `when` arm, add an `else:` arm with the value for when the condition fails";
            self.report(Diagnostic::error("this `bend` has no `else`").at(keyword).with_hint(hint));
            return placeholder(keyword);
        };
        StmtKind::Bend(Box::new(Bend { state, condition: when.0, step: when.1, base }))
    }

    /// A `match`. One whose cases are those of a `switch` can only mean that.
    pub fn matching(&mut self, keyword: Span, subject: Bind, with: Vec<Bind>, cases: Vec<Case>) -> StmtKind {
        if !matches!(&cases[numbered(&cases)..], [last] if cases.len() > 1 && self.is_wildcard(last)) {
            return StmtKind::Match(self.arms(subject, with, cases));
        }
        let warning = Diagnostic::warning(SYNTAX_WARNING, "this `match` is on numbers, so it is read as a `switch`");
        self.report(warning.at(keyword).with_hint("write `switch`; `match` is for constructors"));
        self.switch(keyword, subject, with, cases)
    }

    pub fn arms(&mut self, subject: Bind, with: Vec<Bind>, cases: Vec<Case>) -> Box<Match> {
        if let Some(case) = cases.iter().find(|case| matches!(case.label, Label::Num(_))) {
            let error = Diagnostic::error("expected a constructor, found a number").at(case.span);
            self.report(error.with_hint("to branch on a number, use `switch` or `if`"));
        }
        let arms = cases.into_iter().map(|case| {
            let name = (!self.is_wildcard(&case)).then(|| self.name(case.span.start, case.span.end));
            Arm { span: case.span, name, body: case.body }
        });
        Box::new(Match { subject, with, arms: arms.collect() })
    }

    pub fn switch(&mut self, keyword: Span, subject: Bind, with: Vec<Bind>, mut cases: Vec<Case>) -> StmtKind {
        let numbered = numbered(&cases);
        let error = match &cases[numbered..] {
            [] => Diagnostic::error("this `switch` has no `_` case").at(keyword),
            [case, ..] if numbered == 0 => Diagnostic::error("expected the case `0`").at(case.span),
            [case, ..] if !self.is_wildcard(case) => {
                Diagnostic::error(format!("expected the case `{numbered}` or `_`")).at(case.span)
            }
            [_, case, ..] => Diagnostic::error("no case can follow `_`").at(case.span),
            [_] => {
                let default = cases.remove(numbered).body;
                let cases = cases.into_iter().map(|case| case.body).collect();
                return StmtKind::Switch(Box::new(Switch { subject, with, cases, default }));
            }
        };
        self.report(error.with_note("the cases of a `switch` are 0, 1, 2 and so on, in order, and then `_`"));
        placeholder(keyword)
    }

    fn is_wildcard(&self, case: &Case) -> bool {
        case.label == Label::Wildcard || self.text(case.span.start, case.span.end) == "_"
    }
}
