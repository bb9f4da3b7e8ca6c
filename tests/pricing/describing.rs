//! The routes that describe customizing and convert currencies.

use serde_json::json;

use super::fixture::{list, messages};
use crate::support::{Folder, Server, assert_contains};

#[test]
fn the_examples_procedure_is_described() {
    let folder = Folder::example("desks");
    let server = Server::start(&folder, &["."]);
    let get = |path: &str| server.get(&format!("/api/v1{path}"));
    let needs = get("/pricingprocedure/ZDESKS").json(200);
    let attributes = "KOMK-KUNNR KOMK-LAND1 KOMK-VKORG KOMP-KONDM KOMP-LPRIO KOMP-PMATN KOMP-PRSFD KOMP-SKTOF KOMP-VARCOND KOMP-ZZPER_PALLET";
    assert_eq!(needs["attributeNames"], json!(attributes.split(' ').collect::<Vec<_>>()));
    assert_eq!((&needs["accessDateList"], messages(&needs).as_str()), (&json!(["KOMK-FBUDA", "KOMK-PRSDT"]), ""));
    assert_eq!(server.send("POST", "/api/v1/pricingprocedure/ZDESKS", "{}").json(200), needs);
    assert_contains(&get("/pricingprocedure/ZDESK").message(404), "did you mean ZDESKS?");

    let listed = get("/customizing/procedures?salesOrganization=1000").json(200);
    assert_eq!([&listed[0]["pricingProcedureName"], &listed[0]["division"]], ["Office furniture", "00"]);
    assert_eq!(get("/customizing/procedures?salesOrganization=2000").json(200), json!([]));
    let steps = get("/customizing/procedures/ZDESKS?$expand=conditionTypeDetails").json(200)[0]["pricingSteps"].take();
    let rush = &steps[3];
    assert_eq!(
        (list(&steps).len(), json!([rush["fromStep"], rush["toStep"], rush["requirementNumber"]])),
        (25, json!([10, 30, 901]))
    );
    assert_eq!(rush["conditionTypeDetails"], get("/customizing/conditiontypes/ZRSH").json(200));
    assert_eq!(
        [&rush["conditionTypeDetails"]["accessSequenceId"], &rush["conditionTypeDetails"]["plusMinusFlag"]],
        ["ZORG", "A"]
    );
    assert!(
        get("/customizing/procedures/ZDESKS/listView").json(200)[0]["pricingSteps"][3]
            .get("conditionTypeDetails")
            .is_none()
    );
    let access = get("/customizing/accesssequences/ZPRC").json(200)["accesses"][1].take();
    assert_eq!([&access["table"], &access["attributeMapList"][1]["sourceField"]], ["902", "PMATN"]);
    for unknown in ["conditiontypes", "accesssequences", "procedures", "subProcedureDeterminationFormulas"] {
        get(&format!("/customizing/{unknown}/NONE")).json(404);
    }

    let currencies = get("/currencyConversion/currencies?$filter=unit%20IN%20('CHF',%20'JPY')").json(200);
    assert_eq!(
        list(&currencies["currencies"]).map(|own| json!([own["unit"], own["numberOfDecimals"]])).collect::<Vec<_>>(),
        [json!(["CHF", 2])]
    );
    let convert = |date| {
        let body = json!({"fromCurrencyValue": 100, "exchangeRate": {"date": date}});
        server.send("POST", "/api/v1/currencyConversion/currencies/USD/convert/EUR", body.to_string())
    };
    let converted = convert("2026-01-01").json(200);
    assert_eq!([&converted["toCurrency"]["value"], &converted["exchangeRate"]["value"]], ["92.17", "-1.08500"]);
    assert_eq!(converted.get("messages"), None);
    server.put_table("TCURF", "KURST,FCURR,TCURR,GDATU,FFACT,TFACT\nM,JPY,EUR,79999898,100,1\n").json(200);
    assert_contains(&convert("2026-01-01").json(200)["messages"].to_string(), "from USD to EUR; 1:1 is assumed");
    assert_contains(&convert("2025-12-31").message(400), "TCURR has no rate");
    assert_eq!(server.send("POST", "/closeSession", "").status, 204);
}
