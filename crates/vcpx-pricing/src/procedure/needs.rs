//! Which procedures there are, and what each needs from a caller and an archive.

use std::collections::BTreeSet;

use super::{Procedure, Step, Texts};
use crate::find::requirements;
use crate::master::Selection;
use crate::{MasterData, RoutineId, RoutineKind};

/// A routine that a procedure calls.
#[derive(Debug)]
pub struct Need<'a> {
    /// Which.
    pub routine: RoutineId,
    /// Where.
    pub step: &'a Step,
}

/// A procedure in a list.
#[derive(Debug)]
pub struct ProcedureListing {
    /// Its key.
    pub id: String,
    /// From T683U.
    pub name: Texts,
    /// From T683V: each sales organisation, channel, division, document code and customer code
    /// that leads to it.
    pub uses: Vec<[String; 5]>,
}

impl ProcedureListing {
    /// Those that T683S has steps of, by id.
    pub fn read_all(master: &dyn MasterData) -> Vec<Self> {
        const USE: [&str; 5] = ["VKORG", "VTWEG", "SPART", "KALVG", "KALKS"];
        let steps = Selection::read(master, "T683S", &[], &["KVEWE", "KAPPL", "KALSM"]);
        let listing = |id: &str| {
            let uses = Selection::read(master, "T683V", &[("KALSM", id)], &USE);
            let uses = uses.iter().map(|row| USE.map(|column| row.text(column).to_owned())).collect();
            Self { id: id.to_owned(), name: Texts::read(master, "T683U", &[("KALSM", id)], "VTEXT"), uses }
        };
        steps.iter().map(|row| row.text("KALSM")).collect::<BTreeSet<_>>().into_iter().map(listing).collect()
    }
}

impl Procedure {
    /// Every call of a routine, in the order of the steps.
    pub fn needs(&self) -> impl Iterator<Item = Need<'_>> {
        self.steps.iter().flat_map(|step| {
            let own = step.condition_type.iter();
            let of_accesses = own.clone().filter(|_| !step.is_manual).flat_map(|own| &own.accesses);
            let of_type = own.flat_map(|own| [own.scale_routine, own.group_routine]);
            let routines = [step.requirement, step.base_routine, step.value_routine].into_iter().chain(of_type);
            routines
                .chain(of_accesses.map(|access| access.requirement))
                .flatten()
                .map(move |routine| Need { routine, step })
        })
    }

    /// The attributes that its accesses and the built-in routines read.
    pub fn attributes(&self) -> BTreeSet<String> {
        let types = self.steps.iter().filter(|step| !step.is_manual).filter_map(|step| step.condition_type.as_ref());
        let fields = types.flat_map(|own| &own.accesses).flat_map(|access| &access.fields);
        let read = fields.filter(|field| field.is_searched() && field.constant.is_none() && field.attribute != "-");
        let of_routines = self.needs().flat_map(|Need { routine, .. }| match (routine.kind, routine.number) {
            (RoutineKind::Requirement, number) => requirements::attributes(number),
            (RoutineKind::Value, 16 | 17) => &["KOMK-BUKRS"],
            (RoutineKind::GroupKey, 3) => &["KOMP-KONDM"],
            _ => &[],
        });
        read.map(|field| field.attribute.clone()).chain(of_routines.map(|&name| name.to_owned())).collect()
    }

    /// The access dates that its records are checked against.
    pub fn access_dates(&self) -> BTreeSet<&'static str> {
        self.steps.iter().filter_map(|step| step.condition_type.as_ref()).flat_map(|own| own.dates).copied().collect()
    }
}
