//! A pricing procedure, with the condition types and access sequences of its steps.

mod access;
mod condition_type;
mod needs;
mod texts;

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

pub use self::access::{Access, AccessField, FieldUse};
pub use self::condition_type::{ConditionType, Rights};
pub use self::needs::{Need, ProcedureListing};
pub use self::texts::Texts;
use crate::master::{Row, Selection};
use crate::{Cause, MasterData, Message, RoutineId, RoutineKind, SUBTOTAL_FLAGS};

const STEP_COLUMNS: &[&str] = &[
    "KVEWE", "KAPPL", "KALSM", "STUNR", "ZAEHK", "KSCHL", "STUNB", "STUN2", "KAUTO", "KOBLI", "KSTAT", "KZWIW",
    "KOBED", "KOFRA", "KOFRM",
];

/// The steps by which an item is priced. A fault in the tables belongs to the step that it spoils.
#[derive(Debug)]
pub struct Procedure {
    /// As T683S spells it.
    pub id: String,
    /// From T683U.
    pub name: Texts,
    /// In order.
    pub steps: Vec<Step>,
    pub(crate) exclusions: Vec<Exclusion>,
}

/// A line of a procedure.
#[derive(Debug, Default)]
pub struct Step {
    /// Its place among [`Procedure::steps`].
    pub index: usize,
    /// What ranges name it by.
    pub number: u32,
    /// Orders the steps of one number.
    pub counter: u32,
    /// None for a subtotal.
    pub condition_type: Option<Arc<ConditionType>>,
    /// A subtotal's name.
    text: Texts,
    /// The first step of the range that gives its base, or zero.
    pub from: u32,
    /// The last, or zero.
    pub to: u32,
    /// It has only the lines that the caller supplies.
    pub is_manual: bool,
    /// An item without its line is incomplete.
    pub is_mandatory: bool,
    /// Its lines are not in the net value.
    pub is_statistical: bool,
    /// The subtotal field that it adds to.
    pub subtotal: Option<char>,
    /// Decides whether it has lines.
    pub requirement: Option<RoutineId>,
    /// Replaces its base.
    pub base_routine: Option<RoutineId>,
    /// Replaces its value.
    pub value_routine: Option<RoutineId>,
    /// Why it cannot be priced.
    pub fault: Option<Message>,
    /// What looks like a slip in the tables, though it can be priced.
    pub(crate) doubt: Option<Message>,
}

/// A rule by which some conditions turn others off.
#[derive(Debug)]
pub(crate) struct Exclusion {
    pub(crate) number: u32,
    pub(crate) rule: char,
    /// Each group's name, and its condition types.
    pub(crate) groups: [(String, Vec<String>); 2],
}

impl Procedure {
    pub(crate) fn read(master: &dyn MasterData, id: &str) -> Option<Self> {
        let table = Selection::read(master, "T683S", &[("KALSM", id)], STEP_COLUMNS);
        let id = table.iter().next()?.text("KALSM");
        let mut types = HashMap::new();
        let mut steps = Vec::new();
        for row in table.iter() {
            let condition_type = row
                .filled("KSCHL")
                .map(|id| Arc::clone(types.entry(id).or_insert_with(|| Arc::new(ConditionType::read(master, id)))));
            let mut step = Step { condition_type, ..Step::default() };
            step.fault = step.fill(row).err().or_else(|| step.condition_type.as_ref()?.fault.clone());
            if step.condition_type.is_none() {
                let key = [("KALSM", id), ("STUNR", row.text("STUNR")), ("ZAEHK", &step.counter.to_string())];
                step.text = Texts::read(master, "T683T", &key, "VTEXT");
            }
            steps.push(step);
        }
        steps.sort_by_key(|step| (step.number, step.counter));
        for same in
            steps.chunk_by_mut(|a, b| (a.number, a.counter) == (b.number, b.counter)).filter(|same| same.len() > 1)
        {
            let fault = Message::in_tables("T683S has several different rows for this step and counter");
            same.iter_mut().for_each(|step| step.fault = Some(fault.clone()));
        }
        steps.iter_mut().enumerate().for_each(|(index, step)| step.index = index);
        let numbers: Vec<_> = steps.iter().map(|step| step.number).collect();
        for step in &mut steps {
            let empty = step.range().filter(|range| !numbers.iter().any(|number| range.contains(number)));
            step.doubt = empty.map(|range| {
                Message::warning(
                    Cause::MasterData,
                    format!("its base is 0: T683S has no step from {} to {}", range.start(), range.end()),
                )
            });
        }
        let exclusions = read_exclusions(master, id, &mut steps);
        Some(Self {
            id: id.to_owned(),
            name: Texts::read(master, "T683U", &[("KALSM", id)], "VTEXT"),
            steps,
            exclusions,
        })
    }

    /// The step that takes a condition which the caller or a record supplies: the type's first
    /// manual one, or else its first.
    pub fn step_of(&self, type_id: &str) -> Option<&Step> {
        let mut of_type = self.steps.iter().filter(|step| step.type_id() == Some(type_id));
        of_type.clone().find(|step| step.is_manual).or(of_type.next())
    }

    /// A warning for each exclusion that has no effect, because a group of it is empty.
    pub fn doubts(&self) -> impl Iterator<Item = Message> {
        self.exclusions.iter().flat_map(|Exclusion { number, rule, groups }| {
            let empty =
                groups[..if "CDF".contains(*rule) { 2 } else { 1 }].iter().filter(|(_, members)| members.is_empty());
            empty.map(move |(name, _)| {
                Message::warning(
                    Cause::MasterData,
                    format!("exclusion {number} has no effect: T684G has no type in the group {name:?}"),
                )
            })
        })
    }

    /// How many steps must be valued to know which lines an exclusion or a later price turns off.
    /// Only those may be valued twice.
    pub(crate) fn contested_steps(&self) -> usize {
        let members =
            || self.exclusions.iter().flat_map(|exclusion| &exclusion.groups).flat_map(|(_, members)| members);
        let is_contested = |step: &Step| {
            // A script can make a statistical price count.
            let may_count = !step.is_statistical || step.base_routine.or(step.value_routine).is_some();
            step.condition_type
                .as_ref()
                .is_some_and(|own| (own.is_price() && may_count) || members().any(|id| *id == own.id))
        };
        self.steps.iter().rposition(is_contested).map_or(0, |last| last + 1)
    }
}

impl Step {
    /// None for a subtotal.
    pub fn type_id(&self) -> Option<&str> {
        self.condition_type.as_ref().map(|condition_type| condition_type.id.as_str())
    }

    /// Whether it is there for a figure that the caller knows, such as a cost.
    pub fn is_external(&self) -> bool {
        !self.is_manual && self.condition_type.as_ref().is_some_and(|own| own.sequence.is_none())
    }

    /// The text of its type, or of the subtotal.
    pub fn name(&self, language: &str) -> Option<&str> {
        self.condition_type.as_ref().map_or(&self.text, |condition_type| &condition_type.name).get(language)
    }

    /// The numbers of the steps that give its base.
    pub(crate) fn range(&self) -> Option<std::ops::RangeInclusive<u32>> {
        (self.from > 0 || self.to > 0).then_some(self.from..=if self.to > 0 { self.to } else { self.from })
    }

    fn fill(&mut self, row: Row<'_>) -> Result<(), Message> {
        (self.number, self.counter) = (row.whole("STUNR")?, row.whole("ZAEHK")?);
        if self.number == 0 {
            return Err(row.wrong("STUNR", "a step's number"));
        }
        (self.from, self.to) = (row.whole("STUNB")?, row.whole("STUN2")?);
        (self.is_manual, self.is_mandatory) = (row.flag("KAUTO")?, row.flag("KOBLI")?);
        self.is_statistical = row.flag("KSTAT")? || self.condition_type.as_ref().is_some_and(|own| own.is_accrual);
        self.subtotal = row.one_of("KZWIW", SUBTOTAL_FLAGS)?;
        self.requirement = row.routine("KOBED", RoutineKind::Requirement)?;
        self.base_routine = row.routine("KOFRA", RoutineKind::Base)?;
        self.value_routine = row.routine("KOFRM", RoutineKind::Value)?;
        match self.range() {
            Some(range) if range.is_empty() || *range.end() >= self.number => Err(Message::in_tables(format!(
                "T683S takes its base from the steps {} to {}, which must be earlier steps, in order",
                range.start(),
                range.end()
            ))),
            _ => Ok(()),
        }
    }
}

/// As a message names it.
impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "step {}", self.number)?;
        self.type_id().iter().try_for_each(|id| write!(f, " ({id})"))
    }
}

/// A rule that cannot be applied spoils the steps that it would decide on.
fn read_exclusions(master: &dyn MasterData, id: &str, steps: &mut [Step]) -> Vec<Exclusion> {
    let columns = ["KVEWE", "KAPPL", "KAULF", "KAUVF", "KAUGR1", "KAUGR2"];
    let mut exclusions = Vec::new();
    for row in Selection::read(master, "T684S", &[("KALSM", id)], &columns).iter() {
        let groups = ["KAUGR1", "KAUGR2"].map(|column| {
            let members =
                Selection::read(master, "T684G", &[("KAUGR", row.text(column))], &["KVEWE", "KAPPL", "KSCHL"]);
            (
                row.text(column).to_owned(),
                members.iter().map(|member| member.text("KSCHL").to_owned()).collect::<Vec<_>>(),
            )
        });
        let rule = row.one_of("KAUVF", "ABCDEFL").and_then(|rule| rule.ok_or_else(|| row.wrong("KAUVF", "a rule")));
        match row.whole("KAULF").and_then(|number| Ok((number, rule?))) {
            Ok((number, rule)) => exclusions.push(Exclusion { number, rule, groups }),
            Err(fault) => {
                let is_member = |id: &str| groups.iter().flat_map(|(_, members)| members).any(|member| member == id);
                for step in steps.iter_mut().filter(|step| step.type_id().is_some_and(is_member)) {
                    step.fault.get_or_insert_with(|| fault.clone());
                }
            }
        }
    }
    exclusions.sort_by_key(|exclusion| exclusion.number);
    exclusions
}
