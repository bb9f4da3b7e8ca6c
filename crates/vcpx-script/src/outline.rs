//! What the syntax of an archive shows without running it.

use std::collections::HashMap;
use std::ops::ControlFlow;

use boa_engine::Source;
use boa_engine::ast::expression::{Identifier, operator::unary::UnaryOp};
use boa_engine::ast::operations::{
    VarScopedDeclaration, lexically_declared_names, var_declared_names, var_scoped_declarations,
};
use boa_engine::ast::visitor::{VisitWith, Visitor};
use boa_engine::ast::{self, Expression, Spanned, scope::Scope};
use boa_engine::interner::{Interner, Sym};
use boa_engine::parser::{Error as ParseError, Parser, lexer};

use crate::channel;
use crate::protocol::{Declaration, Failure, FromWorker, Position, SourceFile};

/// Lists the top-level functions in load order, or gives the first syntax error.
pub(crate) fn declarations(files: &[SourceFile]) -> Result<Vec<Declaration>, Failure> {
    let mut interner = Interner::default();
    let mut functions = Vec::new();
    // For each global name, the file that declared it first, and whether it did so lexically.
    let mut globals: HashMap<Sym, (&str, bool)> = HashMap::new();
    for (index, file) in files.iter().enumerate() {
        channel::post(&FromWorker::Reading(index));
        let script = parse(file, &mut interner).map_err(|error| syntax_error(&error, file))?;

        let lexical = lexically_declared_names(&script).into_iter().map(|name| (name, true));
        for (name, is_lexical) in lexical.chain(var_declared_names(&script).into_iter().map(|name| (name, false))) {
            match globals.insert(name, (&file.path, is_lexical)) {
                Some((other, was_lexical)) if is_lexical || was_lexical => {
                    let message = format!(
                        "SyntaxError: {} is already declared in {other}; all files of an archive share one scope",
                        interner.resolve_expect(name)
                    );
                    let trace = Uses::find(&script, name).mentions.first().map(|&at| position(file, at));
                    return Err(Failure { trace: trace.into_iter().collect(), ..Failure::new(message) });
                }
                _ => {}
            }
        }
        functions.extend(var_scoped_declarations(&script).iter().filter_map(function_name).map(|name| Declaration {
            name: interner.resolve_expect(name.sym()).to_string(),
            position: position(file, name.span().start()),
        }));
    }
    Ok(functions)
}

/// The names that `file` declares at its top level with `let`, `const` or `class`.
pub(crate) fn lexical_globals(file: &SourceFile) -> Result<Vec<String>, ParseError> {
    let mut interner = Interner::default();
    let script = parse(file, &mut interner)?;
    Ok(lexically_declared_names(&script).into_iter().map(|name| interner.resolve_expect(name).to_string()).collect())
}

/// The places where `file` reads the variable `name`, other than as the operand of `typeof`.
pub(crate) fn reads(file: &SourceFile, name: &str) -> Vec<Position> {
    let mut interner = Interner::default();
    let Ok(script) = parse(file, &mut interner) else { return Vec::new() };
    let mut reads = Uses::find(&script, interner.get_or_intern(name)).reads;
    reads.sort();
    reads.into_iter().map(|at| position(file, at)).collect()
}

fn parse(file: &SourceFile, interner: &mut Interner) -> Result<ast::Script, ParseError> {
    Parser::new(Source::from_bytes(&file.text)).parse_script(&Scope::new_global(), interner)
}

fn function_name(declaration: &VarScopedDeclaration) -> Option<Identifier> {
    match declaration {
        VarScopedDeclaration::FunctionDeclaration(function) => Some(function.name()),
        VarScopedDeclaration::GeneratorDeclaration(function) => Some(function.name()),
        VarScopedDeclaration::AsyncFunctionDeclaration(function) => Some(function.name()),
        VarScopedDeclaration::AsyncGeneratorDeclaration(function) => Some(function.name()),
        VarScopedDeclaration::VariableDeclaration(_) => None,
    }
}

fn syntax_error(error: &ParseError, file: &SourceFile) -> Failure {
    let text = error.to_string();
    let cause = text.rsplit_once(" at line ").map_or(text.as_str(), |(cause, _)| cause);
    let (cause, at) = match error {
        ParseError::Expected { span, .. } | ParseError::Unexpected { span, .. } => {
            (cause, position(file, span.start()))
        }
        ParseError::General { position: at, .. } | ParseError::Lex { err: lexer::Error::Syntax(_, at) } => {
            (cause, position(file, *at))
        }
        ParseError::AbruptEnd => ("the file ends before everything is closed", end_of(file)),
        _ => (cause, end_of(file)),
    };
    Failure { trace: vec![at], ..Failure::new(format!("SyntaxError: {cause}")) }
}

fn position(file: &SourceFile, at: ast::Position) -> Position {
    Position { file: file.path.clone(), line: at.line_number(), column: at.column_number() }
}

fn end_of(file: &SourceFile) -> Position {
    let (index, last) = file.text.trim_end().lines().enumerate().last().unwrap_or_default();
    let from_one = |count: usize| u32::try_from(count + 1).unwrap_or(u32::MAX);
    Position { file: file.path.clone(), line: from_one(index), column: from_one(last.chars().count()) }
}

/// Where one name stands in a script.
struct Uses {
    name: Sym,
    mentions: Vec<ast::Position>,
    reads: Vec<ast::Position>,
}

impl Uses {
    fn find(script: &ast::Script, name: Sym) -> Self {
        let mut uses = Self { name, mentions: Vec::new(), reads: Vec::new() };
        let ControlFlow::Continue(()) = uses.visit_script(script);
        uses
    }
}

impl<'ast> Visitor<'ast> for Uses {
    type BreakTy = std::convert::Infallible;

    fn visit_identifier(&mut self, node: &'ast Identifier) -> ControlFlow<Self::BreakTy> {
        if node.sym() == self.name {
            self.mentions.push(node.span().start());
        }
        ControlFlow::Continue(())
    }

    fn visit_expression(&mut self, node: &'ast Expression) -> ControlFlow<Self::BreakTy> {
        match node {
            Expression::Identifier(identifier) if identifier.sym() == self.name => self.reads.push(node.span().start()),
            Expression::Unary(unary)
                if unary.op() == UnaryOp::TypeOf && matches!(unary.target(), Expression::Identifier(_)) => {}
            _ => return node.visit_with(self),
        }
        ControlFlow::Continue(())
    }
}
