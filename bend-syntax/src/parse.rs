//! Runs the lexer and the grammars over a file, an item at a time.

use crate::ast::{Expr, HvmDef, ItemKind, Module, Name, Syntax, Type};
use crate::build::{Builder, Parsed};
use crate::explain::Scene;
use crate::grammar::{self, Stop};
use crate::lexer::{ItemStart, Lexer, LogicNames, Tok};
use crate::recover::mend_line;
use crate::{Diagnostic, FileId, MAX_ERRORS, hvm};

/// The most times that one function is parsed again to find its next error.
const MAX_RETRIES: usize = 10;

pub struct Parser<'s> {
    text: &'s str,
    file: FileId,
    lexer: Lexer<'s>,
    builder: Builder<'s>,
    /// The last Imp item had no indented line. Its body may follow at the margin, and is not worth more errors.
    in_stray_body: bool,
}

impl<'s> Parser<'s> {
    pub fn new(text: &'s str, file: FileId) -> Parser<'s> {
        Parser { text, file, lexer: Lexer::new(text, file), builder: Builder::new(text, file), in_stray_body: false }
    }

    pub fn with_names(self, names: LogicNames) -> Parser<'s> {
        Parser { lexer: self.lexer.with_names(names), ..self }
    }

    pub fn module(mut self) -> (Module, Vec<Diagnostic>) {
        let mut errors = 0;
        while errors < MAX_ERRORS
            && let Some(start) = self.lexer.item()
        {
            let reported = self.builder.diagnostics.len();
            self.item(start);
            errors += self.builder.diagnostics[reported..].iter().filter(|found| found.is_error()).count();
        }
        if let Some(lexer) = self.lexer.corrected() {
            return Parser { lexer, ..Parser::new(self.text, self.file) }.module();
        }
        self.builder.close_function();
        let mut items = std::mem::take(&mut self.builder.items);
        for item in &mut items {
            item.doc = self.lexer.doc_before(item.span.start as usize).map(str::to_owned);
        }
        let diagnostics = self.diagnostics();
        let faults: Vec<u32> = diagnostics.iter().filter(|found| found.is_error()).map(start_of).collect();
        items.retain(|item| !faults.iter().any(|at| (item.span.start..=item.span.end).contains(at)));
        (Module { items }, diagnostics)
    }

    pub fn expression(mut self, syntax: Syntax) -> Result<Expr, Vec<Diagnostic>> {
        match syntax {
            Syntax::Imp => self.lexer.imp_expression(),
            Syntax::Fun => self.lexer.fun_term(),
        }
        let parsed = self.parse_tokens(syntax);
        let diagnostics = self.diagnostics();
        match parsed {
            Some(Parsed::Expr(expr)) if !diagnostics.iter().any(Diagnostic::is_error) => Ok(*expr),
            _ => Err(diagnostics),
        }
    }

    /// Whether the text stops in the middle of an item or an expression.
    pub fn stops_early(mut self) -> bool {
        let (mut last, mut tokens) = (None, Vec::new());
        while last != Some(ItemStart::Hvm)
            && let Some(start) = self.lexer.item()
        {
            (last, tokens) = (Some(start), std::mem::take(&mut self.lexer.tokens));
        }
        if self.lexer.ended_early || self.text.trim_end_matches([' ', '\t']).ends_with('\n') {
            return self.lexer.ended_early;
        }
        let kinds: Vec<Tok> = tokens.iter().map(|token| token.kind).collect();
        match (last, &kinds[..]) {
            (Some(ItemStart::Hvm), _) | (_, [.., Tok::Dedent] | [.., Tok::Colon, Tok::Newline]) => true,
            // A type whose constructors are to come, or a signature whose equations are.
            (Some(ItemStart::FunType), _) | (_, [Tok::Name, Tok::Colon, ..]) if !kinds.contains(&Tok::Equals) => true,
            (Some(ItemStart::FunType), [.., Tok::Equals | Tok::Bar]) => true,
            (Some(ItemStart::FunEquations), [first, ..]) if self.lexer.errors.is_empty() => {
                self.lexer.tokens = tokens;
                if matches!(first, Tok::Let | Tok::Use | Tok::Open) {
                    self.lexer = Lexer::new(self.text, self.file);
                    self.lexer.fun_term();
                }
                self.run(Syntax::Fun).is_err_and(|stop| stop.at == self.lexer.tokens.len() && stop.expects("lambda"))
            }
            _ => false,
        }
    }

    fn item(&mut self, start: ItemStart) {
        let syntax = start.syntax();
        self.in_stray_body &= start == ItemStart::FunEquations;
        let reported = self.builder.diagnostics.len();
        match self.parse_tokens(syntax) {
            Some(Parsed::HvmHead(name, signature)) => self.hvm_definition(name, signature.map(|ty| *ty)),
            Some(_) => {}
            None if self.in_stray_body => self.builder.diagnostics.truncate(reported),
            None if start == ItemStart::Hvm => self.lexer.skip_to_margin(),
            None if syntax == Syntax::Fun => self.builder.abandon_function(),
            None => self.in_stray_body = !self.lexer.tokens.iter().any(|token| token.kind == Tok::Indent),
        }
        if self.in_stray_body {
            self.builder.abandon_function();
        }
    }

    fn hvm_definition(&mut self, name: Name, signature: Option<Type>) {
        let start = self.lexer.tokens[0].start;
        let mut lexer =
            hvm::lexer::Lexer { text: self.text, file: self.file, pos: self.lexer.position(), in_bend: true };
        match hvm::read_net(&mut lexer) {
            Ok(hvm::Checked { net, refs, warnings }) => {
                self.builder.diagnostics.extend(warnings);
                let span = self.builder.span(start, lexer.pos as u32);
                self.builder.item(span, ItemKind::Hvm(HvmDef { name, signature, net, refs }));
                self.lexer.resume_at(lexer.after_own_comments());
            }
            Err(error) => {
                self.builder.diagnostics.push(error);
                self.lexer.skip_to_margin();
                self.in_stray_body = true;
            }
        }
    }

    /// Parses what the lexer last read, or reports why it cannot.
    fn parse_tokens(&mut self, syntax: Syntax) -> Option<Parsed> {
        if !self.lexer.errors.is_empty() {
            self.builder.diagnostics.append(&mut self.lexer.errors);
            return None;
        }
        let mut errors = Vec::new();
        loop {
            let reported = self.builder.diagnostics.len();
            let stop = match self.run(syntax) {
                Ok(parsed) if errors.is_empty() => return Some(parsed),
                Ok(_) => break,
                Err(stop) => stop,
            };
            let scene = Scene { source: self.text, file: self.file, syntax, tokens: &self.lexer.tokens, stop: &stop };
            errors.push(scene.diagnostic());
            if syntax == Syntax::Fun || errors.len() == MAX_RETRIES || !mend_line(&mut self.lexer.tokens, stop.at) {
                break;
            }
            // The next attempt finds these again.
            self.builder.diagnostics.truncate(reported);
        }
        self.builder.diagnostics.append(&mut errors);
        None
    }

    fn run(&mut self, syntax: Syntax) -> Result<Parsed, Stop> {
        self.builder.start_item();
        let tokens = self.lexer.tokens.iter().map(|token| (token.start, token.kind, token.end));
        grammar::run(tokens, |tokens| match syntax {
            Syntax::Imp => grammar::imp::StartParser::new().parse(&mut self.builder, tokens),
            Syntax::Fun => grammar::fun::StartParser::new().parse(&mut self.builder, tokens),
        })
    }

    /// All that was found, in source order.
    fn diagnostics(mut self) -> Vec<Diagnostic> {
        let mut all = self.builder.diagnostics;
        all.append(&mut self.lexer.errors);
        all.append(&mut self.lexer.warnings);
        all.sort_by_key(start_of);
        let mut counts = [0; 2];
        all.retain(|found| {
            let count = &mut counts[usize::from(found.is_error())];
            *count += 1;
            *count <= MAX_ERRORS
        });
        all
    }
}

fn start_of(diagnostic: &Diagnostic) -> u32 {
    diagnostic.span().map_or(0, |span| span.start)
}
