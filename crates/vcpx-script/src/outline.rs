//! What the syntax of an archive shows without running it.
//!
//! This uses oxc, not Boa's parser, which puts many errors at line 1, column 1, and accepts some,
//! such as a `let` that is declared twice in a function.

use std::collections::HashMap;

use oxc_allocator::Allocator;
use oxc_ast::ast::{Expression, Program, Statement, VariableDeclarator};
use oxc_diagnostics::OxcDiagnostic;
use oxc_parser::{ParseOptions, Parser};
use oxc_semantic::{Semantic, SemanticBuilder, SymbolFlags};
use oxc_span::SourceType;

use crate::channel;
use crate::protocol::{Declaration, Failure, FromWorker, Position, SourceFile};

/// Lists the top-level functions in load order, or gives the first syntax error.
pub(crate) fn declarations(files: &[SourceFile]) -> Result<Vec<Declaration>, Failure> {
    let mut functions = Vec::new();
    // For each global name, the last file that declared it, and whether it did so lexically.
    let mut declared: HashMap<String, (&str, bool)> = HashMap::new();
    for (index, file) in files.iter().enumerate() {
        channel::post(&FromWorker::Reading(index));
        analyse(file, |program, semantic| {
            let mut locator = Locator::new(file);
            for Global { name, offset, is_lexical } in globals(semantic) {
                if let Some((other, was_lexical)) = declared.insert(name.to_owned(), (&file.path, is_lexical))
                    && (is_lexical || was_lexical)
                {
                    let cause =
                        format!("{name} is already declared in {other}; all files of an archive share one scope");
                    return Err(syntax_error(&cause, locator.find(offset)));
                }
            }
            for statement in &program.body {
                if let Statement::FunctionDeclaration(function) = statement
                    && let Some(id) = &function.id
                {
                    functions.push(Declaration { name: id.name.to_string(), position: locator.find(id.span.start) });
                }
            }
            Ok(())
        })??;
    }
    Ok(functions)
}

/// The names that a file declares at its top level with `let`, `const` or `class`.
pub(crate) fn lexical_globals(semantic: &Semantic<'_>) -> Vec<String> {
    globals(semantic).into_iter().filter(|global| global.is_lexical).map(|global| global.name.to_owned()).collect()
}

/// Whether the top level only declares plain functions, and constants and `var`s with literal values. Running it then
/// has the same effect each time, and makes no object but those functions and their prototypes.
pub(crate) fn only_declares(program: &Program<'_>) -> bool {
    let is_fixed = |declarator: &VariableDeclarator<'_>| {
        let is_primitive =
            |value: &Expression<'_>| value.is_literal() && !matches!(value, Expression::RegExpLiteral(_));
        declarator.id.is_binding_identifier() && declarator.init.as_ref().is_none_or(is_primitive)
    };
    program.body.iter().all(|statement| match statement {
        Statement::EmptyStatement(_) => true,
        Statement::FunctionDeclaration(function) => !function.r#async && !function.generator,
        Statement::VariableDeclaration(variables) => {
            (variables.kind.is_const() || variables.kind.is_var()) && variables.declarations.iter().all(is_fixed)
        }
        _ => false,
    })
}

pub(crate) fn syntax_error(cause: &str, position: Position) -> Failure {
    Failure { trace: vec![position], ..Failure::new(format!("SyntaxError: {cause}")) }
}

/// Parses `file`, and shows its tree to `look`.
pub(crate) fn analyse<T>(file: &SourceFile, look: impl FnOnce(&Program<'_>, &Semantic<'_>) -> T) -> Result<T, Failure> {
    let allocator = Allocator::default();
    let options = ParseOptions { parse_regular_expression: true, ..ParseOptions::default() };
    let parsed = Parser::new(&allocator, &file.text, SourceType::script()).with_options(options).parse();
    refuse_first(parsed.diagnostics.errors(), file)?;
    let built = SemanticBuilder::new().with_check_syntax_error(true).with_build_nodes(true).build(&parsed.program);
    refuse_first(built.diagnostics.errors(), file)?;
    Ok(look(&parsed.program, &built.semantic))
}

fn refuse_first<'a>(errors: impl Iterator<Item = &'a OxcDiagnostic>, file: &SourceFile) -> Result<(), Failure> {
    // Of an error's places, such as two declarations, the last is where the code went wrong.
    let offset = |error: &OxcDiagnostic| error.labels.iter().map(|label| label.offset()).max().unwrap_or(u32::MAX);
    match errors.min_by_key(|error| offset(error)) {
        Some(error) => {
            let end_of_code = u32::try_from(file.text.trim_end().len()).unwrap_or(u32::MAX);
            Err(syntax_error(&error.message, Locator::new(file).find(offset(error).min(end_of_code))))
        }
        None => Ok(()),
    }
}

struct Global<'a> {
    name: &'a str,
    offset: u32,
    is_lexical: bool,
}

/// In source order.
fn globals<'a>(semantic: &'a Semantic<'_>) -> Vec<Global<'a>> {
    let scoping = semantic.scoping();
    let global = |symbol| Global {
        name: scoping.symbol_name(symbol),
        offset: scoping.symbol_span(symbol).start,
        is_lexical: scoping.symbol_flags(symbol).intersects(SymbolFlags::BlockScopedVariable | SymbolFlags::Class),
    };
    let mut globals: Vec<_> = scoping.iter_bindings_in(scoping.root_scope_id()).map(global).collect();
    globals.sort_by_key(|global| global.offset);
    globals
}

/// Turns rising byte offsets into lines and columns, in one pass over the file.
pub(crate) struct Locator<'a> {
    file: &'a SourceFile,
    characters: std::iter::Peekable<std::str::CharIndices<'a>>,
    line: u32,
    column: u32,
}

impl<'a> Locator<'a> {
    pub(crate) fn new(file: &'a SourceFile) -> Self {
        Self { file, characters: file.text.char_indices().peekable(), line: 1, column: 1 }
    }

    pub(crate) fn find(&mut self, offset: u32) -> Position {
        while let Some((at, character)) = self.characters.next_if(|(at, _)| *at < offset as usize) {
            let ends_line =
                matches!(character, '\n' | '\r' | '\u{2028}' | '\u{2029}') && !self.file.text[at..].starts_with("\r\n");
            (self.line, self.column) = if ends_line { (self.line + 1, 1) } else { (self.line, self.column + 1) };
        }
        Position { file: self.file.path.clone(), line: self.line, column: self.column }
    }
}
