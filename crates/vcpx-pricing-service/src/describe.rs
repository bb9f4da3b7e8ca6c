//! The routes that describe procedures, condition types and access sequences.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use vcpx_pricing::{
    Access, Cause, ConditionType, FieldUse, MasterData, Message, ProcedureListing, Rounding, RoutineId, Routines, Step,
    Texts,
};
use vcpx_tables::quote;

use crate::answer::notice;
use crate::operations::Context;
use crate::{Account, Ground, Refusal, Reply};

const DATES: [&str; 5] = ["KOMK-PRSDT", "KOMK-FBUDA", "KOMK-FKDAT", "KOMK-ERDAT", "KOMK-AUDAT"];

/// The scripts are asked which attributes they read.
pub(crate) fn inputs(context: &Context<'_>) -> Result<Reply, Refusal> {
    let (pricer, book) = (context.pricer, context.pricer.book.open()?);
    let procedure = book.procedure(context.call.id(0), Refusal::unknown)?;
    let (mut attributes, mut faults, mut seen) = (procedure.attributes(), Vec::new(), std::collections::HashSet::new());
    let ((), report, record) = pricer.with_scripts(&procedure, "", |scripts| {
        for routine in procedure.needs().map(|need| need.routine).filter(|routine| seen.insert(*routine)) {
            if pricer.switches.skips(routine, scripts) {
                continue;
            }
            match scripts.implements(routine).then(|| scripts.collect(routine)) {
                Some(Ok(collected)) => attributes.extend(collected),
                Some(Err(failure)) => faults.push(Message::error(Cause::Routine, format!("{routine} {failure}"))),
                None if routine.is_built_in() => {}
                None => faults.push(Message::warning(
                    Cause::Routine,
                    format!("{routine} is missing, so its attributes are not listed"),
                )),
            }
        }
    })?;
    faults.extend(procedure.steps.iter().filter_map(|step| Some(step.fault.as_ref()?.at(step))));
    let mut dates = procedure.access_dates();
    dates.extend(DATES.into_iter().filter(|date| attributes.remove(*date)));

    // Nothing but the caller can give such a line a value.
    let is_external = |step: &&Step| step.is_external() && step.value_routine.is_none() && step.fault.is_none();
    let types = procedure.steps.iter().filter(is_external).filter_map(|step| step.condition_type.as_deref());
    let mut listed = BTreeSet::new();
    let external = types.filter(|own| listed.insert(&own.id)).map(|own| {
        json!({"conditionTypeName": own.id, "conditionTypeDescription": own.name.get(pricer.language), "dataSource": " ", "dataSourceDescription": null})
    });
    let now = format!("{:.3}", pricer.now());
    let reply = Reply::of(&json!({
        "attributeNames": attributes,
        "accessDateList": dates,
        "externalConditions": external.collect::<Vec<_>>(),
        "subProcedureDeterminationParameterIds": [],
        "messages": faults.iter().chain(&report.doubts).map(|fault| notice(fault, None, &now)).collect::<Vec<_>>(),
    }))?;
    Ok(Reply {
        account: Some(Account {
            record,
            is_complete: false,
            failure: None,
            called: report.called,
            condition_types: Vec::new(),
        }),
        ..reply
    })
}

pub(crate) fn procedures(context: &Context<'_>) -> Result<Reply, Refusal> {
    let (book, wanted) = (context.pricer.book.open()?, context.call.parameter("salesOrganization"));
    let mut rows = Vec::new();
    // Only a procedure whose steps are there is listed, and that is what `replicated` means.
    let are_wanted = context.call.flag("replicated")? != Some(false);
    for ProcedureListing { id, name, uses } in
        ProcedureListing::read_all(&book.tables).into_iter().filter(|_| are_wanted)
    {
        let uses = uses.iter().map(Some).chain(uses.is_empty().then_some(None));
        for used in uses.filter(|used| wanted.is_none() || used.map(|used| used[0].as_str()) == wanted) {
            let [organization, channel, division, document, customer] =
                [0, 1, 2, 3, 4].map(|index| used.map(|used| &used[index]));
            rows.push(json!({
                "pricingProcedureId": id,
                "pricingProcedureName": name.get(context.pricer.language).unwrap_or(&id),
                "replicated": true,
                "salesOrganization": organization,
                "distributionChannel": channel,
                "division": division,
                "documentCode": document,
                "customerCode": customer,
            }));
        }
    }
    book.check()?;
    Reply::of(&rows)
}

pub(crate) fn procedure(context: &Context<'_>) -> Result<Reply, Refusal> {
    let (procedure, language) =
        (context.pricer.book.open()?.procedure(context.call.id(0), Refusal::unknown)?, context.pricer.language);
    let expand = context.call.list("$expand");
    let mut expanded = expand.split(',').map(str::trim).filter(|name| !name.is_empty()).peekable();
    let is_expanded = expanded.peek().is_some();
    if let Some(unknown) = expanded
        .find(|name| !matches!(*name, "conditionTypeDetails" | "conditionTypeDetails-subProcedures-pricingSteps"))
    {
        return Err(Refusal::invalid("$expand", format!("{} is not conditionTypeDetails", quote(unknown))));
    }
    let steps = procedure.steps.iter().map(|step| {
        let mut described = json!({
            "stepNumber": step.number,
            "counter": step.counter,
            "conditionTypeId": step.type_id(),
            "conditionTypeName": step.name(language),
            "fromStep": step.from,
            "toStep": step.to,
            "mandatory": step.is_mandatory,
            "manualCondition": step.is_manual,
            "statistical": step.is_statistical,
            "subtotalFlag": step.subtotal.unwrap_or(' '),
            "requirementNumber": number(step.requirement),
            "baseFormulaNumber": number(step.base_routine),
            "valueFormulaNumber": number(step.value_routine),
            "subProcedureIds": [],
        });
        if is_expanded {
            described["conditionTypeDetails"] =
                json!(step.condition_type.as_ref().map(|own| type_details(own, language)));
        }
        described
    });
    let steps: Vec<_> = steps.collect();
    Reply::of(
        &json!([{"id": procedure.id, "name": procedure.name.get(language), "replicated": true, "pricingSteps": steps}]),
    )
}

pub(crate) fn condition_type(context: &Context<'_>) -> Result<Reply, Refusal> {
    let book = context.pricer.book.open()?;
    let own = ConditionType::read(&book.tables, context.call.id(0));
    book.check()?;
    match &own.fault {
        _ if !own.exists => Err(Refusal::unknown(format!("T685A has no condition type {}", quote(&own.id)))),
        Some(fault) => Err(Refusal::new(Ground::Unprocessable, &fault.text)),
        None => Reply::of(&type_details(&own, context.pricer.language)),
    }
}

pub(crate) fn access_sequence(context: &Context<'_>) -> Result<Reply, Refusal> {
    let (book, id) = (context.pricer.book.open()?, context.call.id(0));
    let (key, accesses) = ([("KOZGF", id)], Access::read_sequence(&book.tables, id));
    let (name, rows) = (Texts::read(&book.tables, "T682T", &key, "VTXTM"), book.tables.rows("T682I", &key, &[]));
    book.check()?;
    let ground = if rows.cells.is_empty() { Ground::Unknown } else { Ground::Unprocessable };
    let accesses = accesses.map_err(|fault| Refusal::new(ground, fault.text))?;
    let accesses: Vec<_> = accesses.iter().map(access_details).collect();
    Reply::of(&json!({"id": id, "name": name.get(context.pricer.language), "accesses": accesses}))
}

pub(crate) fn formula(context: &Context<'_>) -> Result<Reply, Refusal> {
    Err(Refusal::unknown(format!(
        "there is no formula {}, because vcpx has no sub-procedures",
        quote(context.call.id(0))
    )))
}

fn access_details(access: &Access) -> Value {
    let fields = access.fields.iter().map(|field| {
        let (structure, source) = field.attribute.split_once('-').unwrap_or_default();
        let usage = match field.usage {
            FieldUse::Key => " ",
            FieldUse::Free => "A",
            FieldUse::Ignored => "B",
            FieldUse::Data => "C",
        };
        json!({
            "fieldCounter": field.counter,
            "targetField": field.column,
            "structure": structure,
            "sourceField": source,
            "directField": field.constant,
            "initial": field.may_be_empty,
            "accessType": usage,
            "priority": field.priority,
        })
    });
    json!({
        "counter": access.number,
        "table": access.table.get(1..),
        "requirementNumber": number(access.requirement),
        "exclusiveConditionAccess": access.is_exclusive,
        "attributeMapList": fields.collect::<Vec<_>>(),
    })
}

pub(crate) fn type_details(own: &ConditionType, language: &str) -> Value {
    let letter = |letter: Option<char>| letter.unwrap_or(' ');
    let rounding = match own.rounding {
        Rounding::Commercial => " ",
        Rounding::Up => "A",
        Rounding::Down => "B",
    };
    let mut details = json!({
        "id": own.id,
        "name": own.name.get(language),
        "application": "V",
        "usage": "A",
        "purpose": own.purpose,
        "conditionClass": letter(own.class),
        "category": letter(own.category),
        "calculationType": own.calculation.map(|calculation| calculation.code()),
        "accessSequenceId": own.sequence,
        "accessDateType": own.dates.first(),
        "plusMinusFlag": letter(own.sign),
        "roundingRule": rounding,
        "currencyConversionFlag": if own.converts_value { "Value" } else { "Rate" },
        "exclusionIndicator": letter(own.exclusion),
        "manualEntryFlag": letter(own.manual_priority),
        "structureFlag": letter(own.structure),
        "scaleBasis": own.scale_basis.map_or(" ", |basis| basis.code()),
        "scaleType": own.scale_type.map_or(" ", |kind| kind.code()),
        "scaleOrder": letter(own.scale_order),
        "scaleBaseFormula": number(own.scale_routine),
        "groupKeyFormula": number(own.group_routine),
        "isGroupCondition": own.is_group,
        "roundingDifferenceCalculationRequired": own.compares_rounding,
        "isHeaderCondition": own.is_header,
        "isItemCondition": own.is_item,
        "isVariantCondition": own.is_variant,
        "accrual": own.is_accrual,
        "changeOfRateAllowed": own.rights.change_rate,
        "changeOfValueAllowed": own.rights.change_value,
        "changeOfCalculationTypeAllowed": own.rights.change_calculation,
        "deletionAllowed": own.rights.delete,
    });
    if let Some((application, other)) = &own.reference {
        (details["referenceApplication"], details["referenceConditionType"]) = (json!(application), json!(other));
    }
    details
}

fn number(routine: Option<RoutineId>) -> u32 {
    routine.map_or(0, |routine| routine.number)
}
