//! Units of measure, and converting between them.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use rust_decimal::Decimal;

use crate::exact::{Fraction, round};
use crate::master::{Row, Selection};
use crate::session::Session;
use crate::{AlternateUnit, Cause, Item, MasterData, Message, Quantity};

/// Of every quantity, after each step of a conversion.
pub const QUANTITY_DECIMALS: u32 = 3;
/// The dimension of units such as piece and box, which T006 cannot convert.
const NO_DIMENSION: &str = "AAAADL";

/// Two are equal if their ISO codes are, since a request cannot tell them apart.
#[derive(Debug, Clone)]
pub struct Unit(Arc<Definition>);

#[derive(Debug)]
struct Definition {
    internal: String,
    iso: String,
    dimension: Option<Dimension>,
}

#[derive(Debug)]
struct Dimension {
    id: String,
    to_si: Fraction,
    offset: Decimal,
}

impl Unit {
    /// The code in requests and answers.
    pub fn iso(&self) -> &str {
        &self.0.iso
    }

    /// The code in tables.
    pub fn internal(&self) -> &str {
        &self.0.internal
    }

    /// `amount` of this unit in `target`, if T006 gives both one dimension.
    fn convert(&self, amount: Fraction, target: &Self) -> Option<Fraction> {
        if self == target {
            return Some(amount);
        }
        let (from, to) = self.0.dimension.as_ref().zip(target.0.dimension.as_ref()).filter(|(a, b)| a.id == b.id)?;
        let si = amount.and(&from.to_si);
        Some(if from.offset == to.offset { si } else { si.plus(from.offset - to.offset) }.and(&to.to_si.inverse()))
    }
}

impl PartialEq for Unit {
    fn eq(&self, other: &Self) -> bool {
        self.iso() == other.iso()
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.iso())
    }
}

/// T006.
#[derive(Debug, Default)]
pub(crate) struct Units {
    by_internal: HashMap<String, Unit>,
    by_iso: HashMap<String, Unit>,
}

impl Units {
    pub(crate) fn read(master: &dyn MasterData) -> Self {
        let columns = ["MSEHI", "ISOCODE", "PRIMARY", "DIMID", "ZAEHL", "NENNR", "EXP10", "ADDKO"];
        let mut units = Self::default();
        for row in Selection::read(master, "T006", &[], &columns).iter() {
            let internal = row.text("MSEHI").to_owned();
            let iso = row.filled("ISOCODE").unwrap_or(&internal).to_owned();
            let unit = Unit(Arc::new(Definition { internal: internal.clone(), iso, dimension: dimension(row) }));
            if row.filled("PRIMARY").is_some() || !units.by_iso.contains_key(unit.iso()) {
                units.by_iso.insert(unit.iso().to_owned(), unit.clone());
            }
            units.by_internal.insert(internal, unit);
        }
        units
    }

    pub(crate) fn in_request(&self, code: &str) -> Unit {
        self.by_iso.get(code).cloned().unwrap_or_else(|| self.in_table(code))
    }

    pub(crate) fn in_table(&self, code: &str) -> Unit {
        let itself = || Unit(Arc::new(Definition { internal: code.to_owned(), iso: code.to_owned(), dimension: None }));
        self.by_internal.get(code).cloned().unwrap_or_else(itself)
    }
}

/// None for a row with no usable factors. A conversion that needs them then fails, and says so.
fn dimension(row: Row<'_>) -> Option<Dimension> {
    let positive = |column| row.number(column).ok()?.filter(|number| *number > Decimal::ZERO);
    let exponent: i8 = row.filled("EXP10").unwrap_or("0").parse().ok()?;
    let tenth_power = Fraction::of(Decimal::try_new(1, exponent.unsigned_abs().into()).ok()?);
    let power = if exponent < 0 { tenth_power } else { tenth_power.inverse() };
    Some(Dimension {
        id: row.filled("DIMID").filter(|id| *id != NO_DIMENSION)?.to_owned(),
        to_si: power.times(positive("ZAEHL")?).over(positive("NENNR")?),
        offset: row.number("ADDKO").ok()?.unwrap_or_default(),
    })
}

/// A weight or a volume in another unit.
pub(crate) fn measure_in(measure: &Quantity, target: &Unit) -> Result<Decimal, Message> {
    let converted = measure.unit.convert(Fraction::of(measure.value), target).ok_or_else(|| {
        let unit = &measure.unit;
        Message::error(Cause::Unit, format!("{unit} cannot be converted to {target}: T006 has no factors between them"))
    });
    converted?.round(QUANTITY_DECIMALS)
}

impl Session<'_, '_> {
    /// The item's quantity in `target`, by way of the base unit.
    pub(crate) fn quantity_in(&mut self, item: &Item, target: &Unit) -> Result<Decimal, Message> {
        let Quantity { value, unit } = &item.quantity;
        let in_base = if *unit == item.base_unit {
            round(*value, QUANTITY_DECIMALS)?
        } else {
            self.size_of(item, unit)?.times(*value).round(QUANTITY_DECIMALS)?
        };
        // Two of SAP's units can share an ISO code, and MARM may still tell them apart.
        let is_namesake = target.internal() != item.base_unit.internal();
        if *target == item.base_unit
            && !(is_namesake
                && self.units_of_product(&item.product)?.iter().any(|own| own.unit.internal() == target.internal()))
        {
            return Ok(in_base);
        }
        self.size_of(item, target)?.inverse().times(in_base).round(QUANTITY_DECIMALS)
    }

    /// How many base units one `unit` is.
    fn size_of(&mut self, item: &Item, unit: &Unit) -> Result<Fraction, Message> {
        let size = |other: &AlternateUnit| Fraction::of(other.numerator).over(other.denominator);
        if let Some(given) = item.alternate_units.iter().find(|other| other.unit == *unit) {
            return Ok(size(given));
        }
        let (product, base) = (&item.product, &item.base_unit);
        let listed = self.units_of_product(product)?;
        let mut same_iso = listed.iter().filter(|other| other.unit == *unit);
        if let Some(found) = same_iso.clone().find(|other| other.unit.internal() == unit.internal()).or(same_iso.next())
        {
            return Ok(size(found));
        }
        let through = |other: &AlternateUnit| Some(unit.convert(Fraction::ONE, &other.unit)?.and(&size(other)));
        let in_dimension = unit.convert(Fraction::ONE, base);
        in_dimension.or_else(|| item.alternate_units.iter().chain(listed.iter()).find_map(through)).ok_or_else(|| {
            let sources = "neither alternateProductUnits, MARM nor T006 has the factor";
            Message::error(Cause::Unit, format!("{unit} cannot be converted to {base} for {product:?}: {sources}"))
        })
    }

    fn units_of_product(&mut self, product: &str) -> Result<Arc<[AlternateUnit]>, Message> {
        if let Some(known) = self.product_units.get(product) {
            return known.clone();
        }
        let table = Selection::read(self.master, "MARM", &[("MATNR", product)], &["MEINH", "UMREZ", "UMREN"]);
        let mut seen = Vec::new();
        let read = |row: Row<'_>| {
            let code = row.text("MEINH").to_owned();
            let positive = |column| {
                let number = row.number(column)?.filter(|number| *number > Decimal::ZERO);
                number.ok_or_else(|| row.wrong(column, &format!("a positive factor for {code} of {product:?}")))
            };
            let (numerator, denominator) = (positive("UMREZ")?, positive("UMREN")?);
            if seen.contains(&code) {
                return Err(Message::in_tables(format!("MARM has several different rows for {code} of {product:?}")));
            }
            let unit = self.customizing.units.in_table(&code);
            seen.push(code);
            Ok(AlternateUnit { unit, numerator, denominator })
        };
        let units: Result<Arc<[_]>, _> = table.iter().map(read).collect();
        self.product_units.insert(product.to_owned(), units.clone());
        units
    }
}
