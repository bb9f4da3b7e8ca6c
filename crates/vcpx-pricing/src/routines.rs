//! How the engine calls a script, and what decides between a script, a built-in routine and none.

use rust_decimal::Decimal;

use crate::session::{Session, Work};
use crate::{
    Cause, Detail, Document, Happening, Inactive, Item, Line, Message, RoutineId, RoutineKind, Step, is_in_range,
};

/// The scripts of one request.
pub trait Routines {
    /// Whether a script implements `routine`.
    fn implements(&self, routine: RoutineId) -> bool;

    /// Runs it. The same scene may come more than once, and must get the same reply.
    fn call(&mut self, routine: RoutineId, scene: &Scene<'_>) -> Reply;
}

/// What a routine can see.
pub struct Scene<'a> {
    /// The document.
    pub document: &'a Document,
    /// The item.
    pub item: &'a Item,
    /// Attributes that accesses have returned. They come before the item's own.
    pub returned_data: &'a [(&'a str, String)],
    /// The step.
    pub step: &'a Step,
    /// The item's lines up to this step. For a requirement, they are not valued yet.
    pub lines: &'a [Line<'a>],
    /// None for a requirement.
    pub line: Option<&'a Line<'a>>,
    /// The active price before this line.
    pub last_price: Option<&'a Line<'a>>,
    /// So far.
    pub net_value: Decimal,
    /// So far.
    pub net_price: Decimal,
    /// So far.
    pub tax_value: Decimal,
    /// So far, by flag.
    pub subtotals: Vec<(char, Decimal)>,
    /// The item's exclusion indicator.
    pub exclusion: Option<char>,
    /// Whether the reply needs its [`Exchange`].
    pub detail: Detail,
}

/// What came of a call.
#[derive(Debug, Clone)]
pub struct Reply {
    /// What it asks for, or a sentence that goes on from its name, such as "failed: ...".
    pub effects: Result<Effects, String>,
    /// For an explanation.
    pub exchange: Option<Exchange>,
}

/// The texts of one call.
#[derive(Debug, Clone)]
pub struct Exchange {
    /// JSON.
    pub input: String,
    /// JSON, unless it failed.
    pub output: Option<String>,
    /// The lines that it logged.
    pub log: Vec<String>,
}

/// A script's output. All but the result counts only for a base or a value routine.
#[derive(Debug, Clone, Default)]
pub struct Effects {
    /// None if it gave null.
    pub result: Option<Answer>,
    /// Overwrites these subtotal fields.
    pub subtotals: Vec<(char, Decimal)>,
    /// Overwrites the item's exclusion indicator. A blank clears it.
    pub exclusion: Option<char>,
    /// Turns the line off.
    pub inactive: Option<Inactive>,
    /// Overwrites whether the line is statistical.
    pub is_statistical: Option<bool>,
    /// Overwrites the amount of the line's rate.
    pub rate: Option<Decimal>,
}

/// A result of the kind that the routine's type gives.
#[derive(Debug, Clone)]
pub enum Answer {
    /// Of a requirement.
    Flag(bool),
    /// Of a base, scale base or value routine.
    Number(Decimal),
    /// Of a group key routine.
    Key(String),
}

/// Who has dealt with a routine.
pub(crate) enum Outcome {
    Script(Effects),
    /// It is the caller's to work out.
    BuiltIn,
    Skipped,
}

impl<'a> Session<'a, '_> {
    /// Whether `routine` is the built-in one of that number.
    pub(crate) fn is_built_in(&self, routine: Option<RoutineId>, number: u32) -> bool {
        routine.is_some_and(|routine| routine.number == number && !self.routines.implements(routine))
    }

    /// `line` is the index of the line that it is for, unless it is a requirement.
    pub(crate) fn run(
        &mut self,
        work: &mut Work<'a>,
        step: &'a Step,
        line: Option<usize>,
        routine: RoutineId,
    ) -> Result<Outcome, Message> {
        if self.switches.skips(routine, self.routines) {
            let which = if self.switches.ignore_all { "all" } else { "missing" };
            let effect = if routine.kind == RoutineKind::Requirement { "counts as true" } else { "is skipped" };
            let outcome = format!("{effect}, because {which} custom routines are ignored");
            work.say(step, &Message::info(Cause::Routine, format!("{routine} {outcome}")));
            work.note_routine(step, routine, || outcome);
            line.into_iter().for_each(|index| work.lines[index].is_unfinished = true);
            return Ok(Outcome::Skipped);
        }
        let has_script = self.routines.implements(routine);
        if !has_script && routine.is_built_in() {
            return Ok(Outcome::BuiltIn);
        }
        let Reply { effects, exchange } = if has_script {
            self.routines.call(routine, &work.scene(self.document, step, line))
        } else {
            let nor = if routine.is_custom() { "" } else { "vcpx does not have this standard routine, and " };
            Reply {
                effects: Err(format!("is missing: {nor}the pricing archive has no function of that name")),
                exchange: None,
            }
        };
        let effects = effects.and_then(|effects| {
            let result = if let Some(Answer::Number(number)) = effects.result { Some(number) } else { None };
            let mut numbers = effects.subtotals.iter().map(|(_, value)| *value).chain(effects.rate).chain(result);
            match numbers.find(|number| !is_in_range(*number)) {
                Some(number) => Err(format!("returned {number}, which is an overflow: it has over 15 digits")),
                None => Ok(effects),
            }
        });
        work.note(step, || {
            let outcome = match effects.as_ref().map(|effects| &effects.result) {
                Ok(Some(Answer::Flag(flag))) => format!("is {flag}"),
                Ok(Some(Answer::Number(number))) => format!("gives {number}"),
                Ok(Some(Answer::Key(key))) => format!("gives {key:?}"),
                Ok(None) => "gives no result".to_owned(),
                Err(failure) => failure.clone(),
            };
            Happening::Routine { id: routine, outcome, exchange }
        });
        effects.map(Outcome::Script).map_err(|failure| Message::error(Cause::Routine, format!("{routine} {failure}")))
    }
}

impl<'a> Work<'a> {
    fn scene<'s>(&'s self, document: &'s Document, step: &'s Step, line: Option<usize>) -> Scene<'s> {
        Scene {
            document,
            item: self.item,
            returned_data: &self.returned_data,
            step,
            lines: &self.lines[..self.lines.partition_point(|line| line.step.number <= step.number)],
            line: line.map(|index| &self.lines[index]),
            last_price: self.tally.last_price.map(|index| &self.lines[index]),
            net_value: self.tally.net,
            net_price: self.per_price_unit(self.tally.net, &document.currency).unwrap_or_default(),
            tax_value: self.tally.tax,
            subtotals: self.tally.subtotals(),
            exclusion: self.tally.exclusion,
            detail: if self.events.is_some() { Detail::Explained } else { Detail::Results },
        }
    }
}
