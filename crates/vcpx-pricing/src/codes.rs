//! SAP's code lists.

use std::fmt;

/// The flag of each subtotal field.
pub const SUBTOTAL_FLAGS: &str = "123456789ABCDEFGHIJKLMQSYZ";

/// An enum whose variants each have one of SAP's letters.
macro_rules! lettered {
    ($(#[$about:meta])* $name:ident { $($variant:ident = $letter:literal),+ $(,)? }) => {
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[expect(missing_docs, reason = "docs/pricing-rules.md describes each under its letter")]
        pub enum $name { $($variant),+ }

        impl $name {
            /// SAP's letter.
            pub fn code(self) -> &'static str {
                match self { $(Self::$variant => $letter),+ }
            }

            /// None for a letter that vcpx has no rule for.
            pub fn from_code(code: &str) -> Option<Self> {
                match code { $($letter => Some(Self::$variant),)+ _ => None }
            }
        }
    };
}

lettered! {
    /// How a rate and a base give a value.
    Calculation {
        Percent = "A", Fixed = "B", Quantity = "C", GrossWeight = "D", NetWeight = "E", Volume = "F", Formula = "G",
        PercentIncluded = "H", PercentGrossedUp = "I", PerMille = "J", PerMilleIncluded = "K", Points = "L",
        Monthly = "M", Yearly = "N", Daily = "O", Weekly = "P", Distance = "R", ShippingUnits = "S", FinePercent = "W",
    }
}

lettered! {
    /// Which level of a scale counts.
    ScaleType { From = "A", To = "B", Graduated = "D" }
}

lettered! {
    /// What a scale is read with.
    ScaleBasis {
        Value = "B", Quantity = "C", GrossWeight = "D", NetWeight = "E", Volume = "F", Formula = "G", Points = "L",
        Months = "M", Years = "N", Days = "O", Weeks = "P", Distance = "R", ShippingUnits = "S",
    }
}

lettered! {
    /// Why a line is not in the totals.
    Inactive {
        Excluded = "A", Displaced = "M", StatisticalItem = "W", Failed = "X", Superseded = "Y", Invisible = "Z",
    }
}

lettered! {
    /// The moment at which a routine runs.
    RoutineKind { Requirement = "REQ", Base = "BAS", ScaleBase = "SCL", Value = "VAL", GroupKey = "GRP" }
}

impl Calculation {
    /// Whether the rate is a share of the base, and so has no currency.
    pub fn is_share(self) -> bool {
        use Calculation::*;
        matches!(self, Percent | PercentIncluded | PercentGrossedUp | PerMille | PerMilleIncluded | FinePercent)
    }

    /// Whether the base is money.
    pub fn has_money_base(self) -> bool {
        self.is_share() || self == Self::Fixed
    }

    /// Whether the rate is for so many of a unit.
    pub fn is_per_unit(self) -> bool {
        !self.has_money_base() && self != Self::Formula
    }

    /// The decimals of a rate that is a share.
    pub fn share_decimals(self) -> u32 {
        if self == Self::FinePercent { 6 } else { 3 }
    }
}

/// A routine's type and number. It displays as the name of the function that implements it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct RoutineId {
    /// The type.
    pub kind: RoutineKind,
    /// From 1.
    pub number: u32,
}

impl RoutineId {
    /// Whether the number is in the customers' range, which the switches cover.
    pub fn is_custom(self) -> bool {
        self.number >= if self.kind == RoutineKind::GroupKey { 60 } else { 600 }
    }

    /// Whether vcpx has it, with no script.
    pub fn is_built_in(self) -> bool {
        match self.kind {
            RoutineKind::Requirement => matches!(self.number, 2..=10 | 22 | 24 | 55),
            RoutineKind::Base => matches!(self.number, 1..=7 | 11..=13 | 16 | 17 | 22 | 24),
            RoutineKind::ScaleBase => self.number == 23,
            RoutineKind::Value => matches!(self.number, 1..=4 | 6 | 8 | 9 | 11..=13 | 15..=17 | 19 | 20 | 38),
            RoutineKind::GroupKey => matches!(self.number, 1..=3),
        }
    }
}

impl fmt::Display for RoutineId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}_{}", self.kind.code(), self.number)
    }
}
