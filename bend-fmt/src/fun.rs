//! The pieces of a Fun type, or of a run of equations.
//!
//! Layout means nothing in Fun, so the regions are found by following the terms. The text is known to parse, and only
//! the keywords that start a term matter: any other token is a whole term, and so is any bracket.

use bend_syntax::{Tok, TokenRun};

use crate::piece::{INDENT, Piece, Seam};

pub fn pieces<'s>(run: &TokenRun, source: &'s str) -> Vec<Piece<'s>> {
    let mut pieces: Vec<Piece> = Vec::with_capacity(run.tokens.len());
    let mut shift = 0;
    for token in &run.tokens {
        if token.kind == Tok::NextEquation {
            shift = "def ".len();
        } else {
            pieces.push(Piece { shift: std::mem::take(&mut shift), ..Piece::after(pieces.last(), token, source) });
        }
    }
    let mut reader = Reader { pieces, at: 0 };
    while reader.at < reader.pieces.len() {
        reader.pieces[reader.at].starts_item = true;
        reader.region(if reader.is_at(Tok::Type) { Reader::data_type } else { Reader::clause });
    }
    reader.pieces
}

struct Reader<'s> {
    pieces: Vec<Piece<'s>>,
    at: usize,
}

impl Reader<'_> {
    /// The next token, unless it ends the bracket that is being read.
    fn peek(&self) -> Option<Tok> {
        self.pieces.get(self.at)?.token().filter(|token| !token.closes())
    }

    fn is_at(&self, token: Tok) -> bool {
        self.peek() == Some(token)
    }

    fn second_is(&self, token: Tok) -> bool {
        self.pieces.get(self.at + 1).is_some_and(|piece| piece.is(token))
    }

    fn eat(&mut self, token: Tok) -> bool {
        let found = self.is_at(token);
        self.at += usize::from(found);
        found
    }

    fn mark(&mut self, seam: Seam) {
        self.pieces.get_mut(self.at).into_iter().for_each(|piece| piece.seam = Some(seam));
    }

    fn region(&mut self, read: impl FnOnce(&mut Self)) {
        let first = self.at;
        read(self);
        self.at = self.at.max(first + 1);
        self.pieces[first].hang = Some(INDENT);
        self.pieces[self.at - 1].ends += 1;
    }

    /// Skips a token, or a bracket that holds no term: a pattern or a type.
    fn skip(&mut self) {
        let Some(token) = self.peek() else { return };
        self.at += 1;
        if token.opens() {
            while self.peek().is_some() {
                self.skip();
            }
            self.at += 1;
        }
    }

    fn data_type(&mut self) {
        while let Some(token) = self.peek() {
            if matches!(token, Tok::Equals | Tok::Bar) {
                self.mark(Seam::Between);
            }
            self.skip();
        }
    }

    /// An equation, a signature, or both at once.
    fn clause(&mut self) {
        while self.peek().is_some_and(|token| !matches!(token, Tok::Colon | Tok::Equals)) {
            self.skip();
        }
        if self.eat(Tok::Colon) {
            self.pieces[self.at - 1].spaced = true;
            self.skip();
            while self.eat(Tok::Arrow) {
                self.skip();
            }
        }
        if self.eat(Tok::Equals) {
            self.pieces[self.at - 1].is_equation = true;
            self.body();
        }
    }

    fn body(&mut self) {
        self.mark(Seam::Edge);
        self.term();
    }

    fn term(&mut self) {
        while self.binding() {
            self.eat(Tok::Semicolon);
            self.mark(Seam::Between);
        }
        match self.peek() {
            Some(Tok::Lambda) => self.region(|this| {
                while this.eat(Tok::Lambda) {
                    this.skip();
                }
                this.term();
            }),
            Some(Tok::Bang) => {
                self.at += 1;
                self.term();
            }
            Some(Tok::If) => self.if_chain(),
            Some(Tok::Match | Tok::Switch | Tok::Fold) => self.control(Self::subject, Self::arm),
            Some(Tok::Bend) => self.control(Self::binds, Self::arm),
            Some(Tok::With) => self.control(Self::skip, Self::term),
            Some(token) if token.opens() => self.bracket(),
            _ => self.skip(),
        }
    }

    /// Reads a `let` or the like, if one comes next.
    fn binding(&mut self) -> bool {
        match self.peek() {
            Some(Tok::Let | Tok::Ask | Tok::Use) => self.region(|this| {
                this.at += 1;
                this.skip();
                this.eat(Tok::Equals);
                this.body();
            }),
            Some(Tok::Open) => (0..3).for_each(|_| self.skip()),
            Some(Tok::Def) => {
                self.region(Self::clause);
                while self.pieces.get(self.at).is_some_and(|piece| piece.shift > 0) {
                    self.mark(Seam::Between);
                    self.region(Self::clause);
                }
            }
            _ => return false,
        }
        true
    }

    fn bracket(&mut self) {
        let is_round = self.is_at(Tok::LParen);
        self.at += 1;
        let first = self.at;
        self.term();
        // A call keeps its function beside the bracket.
        if is_round && self.peek().is_some_and(|token| token != Tok::Comma) {
            self.pieces[first].seam = None;
            self.body();
        }
        self.parts(Self::term);
    }

    /// The rest of a bracket, and its end.
    fn parts(&mut self, part: fn(&mut Self)) {
        while self.peek().is_some() {
            if !self.eat(Tok::Comma) && !self.eat(Tok::Semicolon) {
                self.pieces[self.at].seam.get_or_insert(Seam::Between);
                part(self);
            }
        }
        self.at += 1;
    }

    fn if_chain(&mut self) {
        self.control(Self::term, Self::term);
        while self.is_at(Tok::Elif) {
            self.mark(Seam::Clause);
            self.control(Self::term, Self::term);
        }
        if self.is_at(Tok::Else) {
            self.mark(Seam::Clause);
            self.control(|_| {}, Self::term);
        }
    }

    /// `keyword head { part... }`
    fn control(&mut self, head: fn(&mut Self), part: fn(&mut Self)) {
        self.region(|this| {
            this.at += 1;
            head(this);
        });
        if self.eat(Tok::LBrace) {
            self.pieces[self.at].spaced = true;
            self.parts(part);
            self.pieces[self.at - 1].spaced = true;
        }
    }

    fn subject(&mut self) {
        if self.second_is(Tok::Equals) {
            self.at += 2;
        }
        self.term();
        if self.eat(Tok::With) {
            self.binds();
        }
    }

    /// `a, b = value`
    fn binds(&mut self) {
        while self.peek().is_some_and(|token| token != Tok::LBrace) {
            if self.eat(Tok::Equals) {
                self.term();
            } else {
                self.skip();
            }
        }
    }

    fn arm(&mut self) {
        self.region(|this| {
            this.eat(Tok::Bar);
            if this.is_at(Tok::When) && !this.second_is(Tok::Colon) {
                this.at += 1;
            }
            this.term();
            this.eat(Tok::Colon);
            this.body();
        });
    }
}
