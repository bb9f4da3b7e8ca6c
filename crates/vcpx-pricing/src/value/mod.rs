//! Valuing lines, from the top of the procedure to its end.
//!
//! Each item goes on alone until a step of a group condition. There all items meet, so the lines
//! below it see the pooled rate and the shared amount without being valued again.

mod base;
mod formulas;
mod group;
mod scale;
mod tally;
mod worth;

use std::collections::BTreeSet;

use rust_decimal::Decimal;

pub(crate) use self::tally::Tally;
use crate::exact::round;
use crate::exclusion::ZERO_TAKES_PART;
use crate::routines::Outcome;
use crate::session::{Session, Work};
use crate::{
    Answer, Calculation, Cause, Change, Effects, Inactive, Item, Line, Message, Quantity, Rate, RoutineId, RoutineKind,
    Source, Step,
};

/// How far the items have been valued.
pub(crate) struct Progress {
    /// Each item's first line that has not been.
    next: Vec<usize>,
    /// The indexes of the group steps that are still ahead.
    meetings: BTreeSet<usize>,
}

impl<'a> Session<'a, '_> {
    pub(crate) fn start_valuing(&self, works: &mut [Work<'a>]) -> Progress {
        for work in works.iter_mut() {
            work.forget_valuation();
            work.lines.iter_mut().for_each(|line| self.reset(work.item, line));
        }
        let groups =
            self.procedure.steps.iter().filter(|step| step.condition_type.as_ref().is_some_and(|own| own.is_group));
        Progress { next: vec![0; works.len()], meetings: groups.map(|step| step.index).collect() }
    }

    /// Goes on through the steps before the index `end`.
    pub(crate) fn value_until(&mut self, works: &mut [Work<'a>], progress: &mut Progress, end: usize) {
        let later = progress.meetings.split_off(&end);
        for meeting in std::mem::replace(&mut progress.meetings, later).into_iter().map(Some).chain([None]) {
            let (mut members, end) = (Vec::new(), meeting.map_or(end, |step| step + 1));
            for (item, (work, next)) in works.iter_mut().zip(&mut progress.next).enumerate() {
                while let Some(line) = work.lines.get(*next).filter(|line| line.step.index < end) {
                    if Some(line.step.index) == meeting {
                        members.push((item, *next));
                    } else {
                        self.attempt(work, *next, Self::find_bases);
                        self.attempt(work, *next, Self::find_standard_value);
                        self.finish(work, *next);
                    }
                    *next += 1;
                }
            }
            self.value_group(works, &members);
        }
    }

    /// Makes a line what it was when it was found.
    pub(crate) fn reset(&self, item: &Item, line: &mut Line<'a>) {
        line.rate = match (line.change, &line.source) {
            (Some(Change::Rate(rate) | Change::Value(rate)), _) => rate.clone(),
            (_, Source::Record(_, record)) => record.rate.clone(),
            (_, Source::Manual(manual) | Source::Header(manual)) => manual.rate.clone(),
            (_, Source::Subtotal | Source::Blank) => {
                let calculation = line.condition_type().and_then(|own| own.calculation).unwrap_or(Calculation::Fixed);
                let unit = match calculation {
                    Calculation::GrossWeight => &item.gross_weight.unit,
                    Calculation::NetWeight => &item.net_weight.unit,
                    Calculation::Volume => &item.volume.unit,
                    _ => &item.base_unit,
                };
                Rate {
                    calculation,
                    amount: Decimal::ZERO,
                    currency: (!calculation.is_share()).then(|| self.document.currency.clone()),
                    per: calculation.is_per_unit().then(|| Quantity { value: Decimal::ONE, unit: unit.clone() }),
                }
            }
        };
        (line.base, line.value, line.rounding_difference) = Default::default();
        (line.scale_base, line.pooled_scale_base, line.share, line.quantity) = Default::default();
        (line.duration_factor, line.conversion) = (None, None);
        (line.is_statistical, line.is_unfinished) = (line.step.is_statistical, false);
        line.inactive.clone_from(&line.held);
        line.is_broken = line.flag() == Some(Inactive::Failed);
    }

    /// Runs one phase of a line, unless an earlier one has failed.
    fn attempt(
        &mut self,
        work: &mut Work<'a>,
        index: usize,
        phase: impl FnOnce(&mut Self, &mut Work<'a>, usize) -> Result<(), Message>,
    ) {
        if !work.lines[index].is_broken
            && let Err(fault) = phase(self, work, index)
        {
            work.break_line(index, &fault);
        }
    }

    fn finish(&mut self, work: &mut Work<'a>, index: usize) {
        self.attempt(work, index, Self::run_value_routine);
        self.attempt(work, index, |session, work, index| work.add_up(index, &session.document.currency));
    }

    fn run_value_routine(&mut self, work: &mut Work<'a>, index: usize) -> Result<(), Message> {
        let line = &work.lines[index];
        let (step, decimals) = (line.step, self.document.currency.decimals());
        let routine = step.value_routine.filter(|_| !matches!(line.change, Some(Change::Value(_))));
        if line.rate.calculation == Calculation::Formula && step.value_routine.is_none() {
            return Err(Message::in_tables("the calculation type G needs a value routine, and the step has none"));
        }
        if let Some(routine) = routine {
            let result = match self.run(work, step, Some(index), routine)? {
                Outcome::Script(effects) => work.take(index, routine, effects, decimals)?,
                Outcome::BuiltIn => Some(self.built_in_value(work, index, routine)?),
                Outcome::Skipped => None,
            };
            let line = &mut work.lines[index];
            let rounding = line.condition_type().map(|own| own.rounding).unwrap_or_default();
            let value =
                result.map(|value| crate::exact::Fraction::of(value).round_by(decimals, rounding)).transpose()?;
            if let Some(value) = value.filter(|value| *value != line.value) {
                (line.value, line.rounding_difference) = (value, Decimal::ZERO);
            }
        }

        let line = &mut work.lines[index];
        let Some(own) = line.condition_type().filter(|own| own.is_price()) else { return Ok(()) };
        let may_be_zero =
            line.is_unfinished || line.level.is_some() || routine.is_some_and(|own| own.number == ZERO_TAKES_PART);
        if !may_be_zero && line.inactive.is_none() && line.rate.amount.is_zero() && line.value.is_zero() {
            const REASON: &str = "it is a price whose rate and value are both zero";
            if own.is_group {
                work.say(step, &Message::warning(Cause::Calculation, REASON));
                return Ok(());
            }
            line.inactive = Some((Inactive::Failed, REASON.into()));
            if step.is_mandatory {
                work.say(
                    step,
                    &Message::error(Cause::Mandatory, format!("this mandatory condition is inactive: {REASON}")),
                );
            } else if !matches!(line.source, Source::Blank) {
                work.say(step, &Message::warning(Cause::Calculation, format!("the line is inactive: {REASON}")));
            }
        }
        Ok(())
    }
}

impl Work<'_> {
    fn break_line(&mut self, index: usize, fault: &Message) {
        let line = &mut self.lines[index];
        (line.is_broken, line.value, line.rounding_difference) = (true, Decimal::ZERO, Decimal::ZERO);
        // A line that has lost an exclusion or been displaced takes nothing from the price by failing.
        if line.held.is_none() {
            line.inactive = Some((Inactive::Failed, fault.text.as_str().into()));
            let step = line.step;
            self.say(step, fault);
        }
    }

    /// Applies what a script asks for, and gives its result.
    fn take(
        &mut self,
        index: usize,
        routine: RoutineId,
        effects: Effects,
        decimals: u32,
    ) -> Result<Option<Decimal>, Message> {
        let Effects { result, subtotals, exclusion, inactive, is_statistical, rate } = effects;
        let result = if let Some(Answer::Number(number)) = result { Some(number) } else { None };
        let has_effects = routine.kind != RoutineKind::ScaleBase
            && (!subtotals.is_empty()
                || exclusion.is_some()
                || inactive.is_some()
                || is_statistical.is_some()
                || rate.is_some());
        if result.is_none() && !has_effects {
            let text = format!("{routine} gave no result and changed nothing, so the standard one counts");
            self.say(self.lines[index].step, &Message::info(Cause::Routine, text));
        }
        if !has_effects {
            return Ok(result);
        }
        let rounded: Result<Vec<_>, Message> =
            subtotals.into_iter().map(|(flag, value)| Ok((flag, round(value, decimals)?))).collect();
        let line = &mut self.lines[index];
        if let Some(amount) = rate {
            // A script's 0.1 + 0.2 must not show as a rate of seventeen digits.
            line.rate.amount = round(amount, line.rate.decimals())?;
        }
        rounded?.into_iter().for_each(|(flag, value)| self.tally.overwrite(flag, value));
        if let Some(indicator) = exclusion {
            self.tally.exclusion = Some(indicator).filter(|indicator| *indicator != ' ');
        }
        line.is_statistical = is_statistical.unwrap_or(line.is_statistical);
        if let Some(flag) = inactive.filter(|_| line.held.is_none()) {
            line.inactive = Some((flag, format!("{routine} has set the flag").into()));
            if let (Inactive::Failed, step @ Step { is_mandatory: true, .. }) = (flag, line.step) {
                self.say(
                    step,
                    &Message::error(Cause::Mandatory, format!("{routine} has flagged this mandatory condition X")),
                );
            }
        }
        Ok(result)
    }
}
