//! Finding and valuing the lines of one item.

use serde_json::json;

use super::fixture::{PRICES, check, check_error, condition, figures, item, messages, plain, project, request};
use crate::support::{Folder, assert_contains};

#[test]
fn each_calculation_type_has_its_formula() {
    let steps = [
        ("A", "10", "%", "30.00"),
        ("W", "0.123456", "%", "0.37"),
        ("B", "7", "EUR", "7.00"),
        ("C", "5", "EUR/2/PCE", "7.50"),
        ("D", "2", "EUR/1/KGM", "25.00"),
        ("E", "2", "EUR/1/KGM", "20.00"),
        ("F", "3", "EUR/10/LTR", "12.00"),
        ("H", "20", "%", "50.00"),
        ("I", "20", "%", "75.00"),
        ("J", "5", "%", "1.50"),
        ("K", "200", "%", "50.00"),
        ("M", "10", "EUR/1/PCE", "45.00"),
        ("O", "1", "EUR/1/PCE", "138.00"),
        ("P", "7", "EUR/1/PCE", "138.00"),
        ("N", "365", "EUR/1/PCE", "138.00"),
    ];
    let line = |(index, (code, rate, terms, _)): (usize, &(_, _, _, _))| {
        format!("step {} Z{code} A {code} STUNB=10\nrate Z{code} A {rate} {terms}\n", 20 + index)
    };
    let own = json!({
        "grossWeight": {"value": 12.5, "unit": "KGM"},
        "netWeight": {"value": 10, "unit": "KGM"},
        "volume": {"value": 40, "unit": "LTR"},
        "duration": {"startDate": "2023-03-01", "endDate": "2023-04-15"},
    });
    let values: String = steps.iter().map(|(code, _, _, value)| format!(", Z{code} {value}")).collect();
    let tables = PRICES.to_owned() + &steps.iter().enumerate().map(line).collect::<String>();
    check(&tables, &request([item("3 A", own)]), &[&format!("PR00 300.00{values} = 1037.37")]);
}

#[test]
fn a_base_is_the_running_total_or_a_range_and_a_later_price_wins() {
    let tables = format!(
        "{PRICES}step 20 K001 A A\nrate K001 A -10 %
        step 30 PR01 B C\nrate PR01 A 200 EUR/1/PCE
        step 40 K002 A A\nrate K002 A -10 %
        step 50 K003 A A STUNB=10 STUN2=20\nrate K003 A -10 %
        step 60 SKTO A A KSTAT=X\nrate SKTO A -2 %
        step 70 KZWIW=1\nstep 80 KOFRM=2 KZWIW=2
        step 90 MWST D A\nrate MWST A 19 %
        step 95 KF00 A B KNTYP=F\nrate KF00 A 5 EUR"
    );
    let lines =
        "PR00 100.00 Y, K001 -10.00 Y, PR01 200.00, K002 -20.00, K003 -9.00, SKTO -3.42, sum 167.58, sum 171.00";
    let result = check(&tables, &plain(&["1 A"]), &[&format!("{lines}, MWST 32.49, KF00 5.00 = 176.00")]);
    assert_eq!(["taxValue", "grossValue", "freightValue"].map(|name| &result[name]), ["32.49", "208.49", "5.00"]);
    let subtotals = json!([{"flag": "1", "value": "167.58"}, {"flag": "2", "value": "171.00"}]);
    assert_eq!([&result["subTotals"], &result["items"][0]["subtotals"]], [&subtotals; 2]);
}

#[test]
fn rounding_works_on_the_magnitude_by_the_types_rule() {
    let tables = "step 10 PR00 B C\nrate PR00 A 135.50 EUR/1/PCE
        step 20 HALF A A STUNB=10\nrate HALF A -9 %
        step 30 ZUP A A STUNB=10 TXPRF=A\nrate ZUP A -0.001 %
        step 40 DOWN A A STUNB=10 TXPRF=B\nrate DOWN A -9 %";
    check(tables, &plain(&["3 A"]), &["PR00 406.50, HALF -36.59, ZUP -0.01, DOWN -36.58 = 333.32"]);
}

#[test]
fn the_net_price_line_makes_price_times_quantity_come_out() {
    let tables = "step 10 PR00 B C\nrate PR00 A 135.50 EUR/1/PCE\nstep 20 K007 A A\nrate K007 A -9 %
        step 30 NETP A C KOZGF= KOFRA=3 KOFRM=6";
    let result = check(tables, &plain(&["3 A"]), &["PR00 406.50, K007 -36.59, NETP -0.01 = 369.90"]);
    assert_eq!(result["items"][0]["netPrice"], "123.30");
}

#[test]
fn the_three_scale_types() {
    let scaled = |kind| format!("step 10 PR00 B C\nrate PR00 A 30 EUR/1/PCE STFKZ={kind} scale=1:30,5:25,10:20\n");
    let items = plain(&["1 A", "4.999 A", "5 A", "10 A"]);
    check(
        &scaled("A"),
        &items,
        &["PR00 30.00 = 30.00", "PR00 149.97 = 149.97", "PR00 125.00 = 125.00", "PR00 200.00 = 200.00"],
    );
    check(
        &scaled("B"),
        &items,
        &["PR00 30.00 = 30.00", "PR00 124.98 = 124.98", "PR00 125.00 = 125.00", "PR00 200.00 = 200.00"],
    );
    let graduated = ["PR00 30.00, PR00 100.00, PR00 100.00 = 230.00", "PR00 30.00, PR00 50.00, PR00 0.00 Z = 80.00"];
    check(&scaled("D"), &plain(&["10 A", "3 A"]), &graduated);

    let outside = project(&scaled("B")).price(&plain(&["11 A"]), "");
    assert_eq!(
        (figures(&outside), &outside["calculationStatus"]),
        (vec!["PR00 0.00 X = 0.00".to_owned()], &json!("CONSISTENT_WITH_WARNINGS"))
    );
}

#[test]
fn the_slices_of_a_graduated_scale_share_one_base() {
    for scale in ["KONMS=PCE scale=5:-10,99:-20", "KZBZG=B KONWS=EUR scale=500:-10,9999:-20"] {
        let tables = format!("{PRICES}step 20 K007 A A\nrate K007 A 0 % STFKZ=D {scale}");
        check(&tables, &plain(&["10 A"]), &["PR00 1000.00, K007 -50.00, K007 -100.00 = 850.00"]);
    }
    let tables = format!("{PRICES}step 20 ZFEE A B\nrate ZFEE A 0 EUR STFKZ=D KZBZG=B scale=100:30,999:20");
    check(&tables, &plain(&["1 A"]), &["PR00 100.00, ZFEE 30.00, ZFEE 0.00 Z = 130.00"]);
}

#[test]
fn twelve_months_of_thirty_days_are_a_year() {
    let year = json!({"duration": {"startDate": "2023-01-01", "endDate": "2023-12-31", "daysPerMonth": 30}});
    check("step 10 RENT B M\nrate RENT A 10 EUR/1/PCE", &request([item("1 A", year)]), &["RENT 120.00 = 120.00"]);
}

#[test]
fn what_a_price_assumes_or_leaves_out_is_a_warning() {
    let voucher = json!({"headerConditions": [condition("HB00 -5 EUR")]});
    for (tables, own, part) in [
        ("step 20 KF00 A D\nrate KF00 A 2 EUR/1/KGM", json!({}), "no grossWeight, so 1 KGM is assumed"),
        ("step 20 K007 A A STUNB=15\nrate K007 A -5 %", json!({}), "no step from 15 to 15"),
        ("T684S KALSM=ZTEST KAULF=10 KAUVF=A KAUGR1=TYPO", json!({}), "exclusion 10 has no effect"),
        ("step 20 HB00 A B KAUTO=X KOBED=10", voucher, "the header condition HB00 is left out"),
        ("step 20 PR01 B C KGRPE=X\nrate PR01 A 9 EUR/1/PCE scale=5:9", json!({}), "rate and value are both zero"),
    ] {
        let result = project(&format!("{PRICES}{tables}")).price(&super::fixture::with(plain(&["1 A"]), own), "");
        assert_contains(&messages(&result), part);
        assert_eq!(result["calculationStatus"], "CONSISTENT_WITH_WARNINGS");
    }
}

#[test]
fn an_entry_follows_its_types_sign_displaces_a_supplement_and_keeps_to_limits() {
    let tables = "rate PR00 A 100 EUR/1/PCE MXWRT=80\nKONP KNUMH=1 KOPOS=2 KSCHL=RA00 KBETR=-10 KONWA=%
        step 10 PR00 B C KMANU=C\nstep 20 RA00 A A KOZGF= KAUTO=X KMANU=C KNEGA=X\nstep 30 VPRS B C KOZGF= KSTAT=X KMANU=D";
    let entered = |words: [&str; 2]| request([item("1 A", json!({"externalConditions": words.map(condition)}))]);
    check(
        tables,
        &entered(["RA00 5 P1", "VPRS 60 EUR"]),
        &["PR00 100.00, RA00 -10.00 M, RA00 -5.00, VPRS 60.00 = 95.00"],
    );
    let too_low = project(tables).price(&entered(["PR00 79 EUR", "VPRS 60 EUR"]), "");
    check_error(&too_low, "PR00 100.00, PR00 0.00 X, RA00 -10.00, VPRS 60.00 = 90.00", "lower limit 80");
}

#[test]
fn accesses_are_tried_in_order_on_the_pricing_date() {
    let tables = |exclusive| {
        format!(
            "step 10 ZSUR A B KOZGF=ZTWO
            T682I KOZGF=ZTWO KOLNR=10 KOTABNR=901 KZEXL={exclusive}\nT682I KOZGF=ZTWO KOLNR=20 KOTABNR=900
            T682Z KOZGF=ZTWO KOLNR=10 ZAEHK=1 ZIFNA=KUNNR QUSTR=KOMK QUFNA=KUNNR
            T682Z KOZGF=ZTWO KOLNR=20 ZAEHK=1 ZIFNA=MATNR QUSTR=KOMP QUFNA=PMATN
            rate ZSUR A 1 EUR table=A901 KUNNR=0000000007
            rate ZSUR A 2 EUR table=A901 KUNNR=0000000008 DATBI=2024-03-14
            rate ZSUR A 3 EUR table=A901 KUNNR=0000000009 LOEVM_KO=X
            rate ZSUR A 4 EUR table=A901 KUNNR=0000000010 KFRST=A
            rate ZSUR A 20 EUR DATAB=2024-03-15 DATBI=2024-03-15"
        )
    };
    let items = plain(&["1 A KOMK-KUNNR=7", "1 A KOMK-KUNNR=8", "1 A KOMK-KUNNR=9", "1 A KOMK-KUNNR=10", "1 A"]);
    let general = "ZSUR 20.00 = 20.00";
    check(&tables("X"), &items, &["ZSUR 1.00 = 1.00", general, general, general, general]);
    check(&tables(""), &plain(&["1 A KOMK-KUNNR=007"]), &["ZSUR 1.00, ZSUR 20.00 = 21.00"]);

    let explained = project(&tables("X")).price(&items, "--explain");
    let outcomes: Vec<_> =
        (0..5).map(|item| &explained["explanation"]["items"][item]["steps"][0]["events"][0]["outcome"]).collect();
    assert_eq!(
        outcomes,
        [
            "record 0000000006, valid from 2020-01-01 to 9999-12-31",
            "record 0000000007 is valid from 2020-01-01 to 2024-03-14, not on 2024-03-15",
            "record 0000000008 is marked as deleted",
            "record 0000000009 is not released (KFRST A)",
            "not tried: KOMK-KUNNR is empty"
        ]
    );
}

#[test]
fn a_supplement_and_an_exclusion_indicator_come_with_a_record() {
    let tables = "rate PR00 A 100 EUR/1/PCE KZNEP=X\nKONP KNUMH=1 KOPOS=2 KSCHL=RA00 KBETR=-5 KONWA=%
        step 10 PR00 B C\nrate PR00 B 50 EUR/1/PCE\nstep 20 RA00 A A KOZGF= KAUTO=X
        step 30 K007 A A KOBED=2\nrate K007 A -10 %\nrate K007 B -10 %";
    let items = plain(&["1 A KOMP-PRSFD=X", "1 B KOMP-PRSFD=X", "1 B"]);
    check(tables, &items, &["PR00 100.00, RA00 -5.00 = 95.00", "PR00 50.00, K007 -5.00 = 45.00", "PR00 50.00 = 50.00"]);
}

#[test]
fn variant_keys_find_lines_and_factors_multiply_them() {
    let tables = format!(
        "{PRICES}step 20 VA00 A C KVARC=X KOZGF=ZVAR\nT682I KOZGF=ZVAR KOLNR=10 KOTABNR=902 KZEXL=X
        T682Z KOZGF=ZVAR KOLNR=10 ZAEHK=1 ZIFNA=VARCOND QUSTR=KOMP QUFNA=VARCOND
        rate VA00 A 0.33 EUR/1/PCE table=A902 VARCOND=RED\nrate VA00 A 7 EUR/1/PCE table=A902 VARCOND=TALL"
    );
    let factors = json!({"variantConditions": [{"key": "RED", "factor": 1.5}, {"key": "TALL", "factor": 2}]});
    let items = [item("3 A KOMP-VARCOND=RED,tall", factors.clone()), item("1 A", factors)];
    check(
        &tables,
        &request(items),
        &["PR00 300.00, VA00 1.49 = 301.49", "PR00 100.00, VA00 0.50, VA00 14.00 = 114.50"],
    );
}

#[test]
fn each_exclusion_rule() {
    let tables = |rule| {
        format!(
            "{PRICES}step 20 K001 A B\nrate K001 A -1 EUR\nstep 30 K002 A B\nrate K002 A -4 EUR
            step 40 K003 A B\nrate K003 A -3 EUR\nstep 50 ZERO A B\nrate ZERO A 0 EUR\nstep 60 LAST A A\nrate LAST A 100 %
            T684G KAUGR=G1 KSCHL=K001\nT684G KAUGR=G1 KSCHL=K002\nT684G KAUGR=G1 KSCHL=ZERO\nT684G KAUGR=G2 KSCHL=K003
            T684S KALSM=ZTEST KAULF=10 KAUVF={rule} KAUGR1=G1 KAUGR2=G2"
        )
    };
    for (rule, flags, rest) in [
        ("A", [" A", "", ""], 93),
        ("L", ["", " A", ""], 96),
        ("C", ["", "", " A"], 95),
        ("F", [" A", " A", ""], 97),
        ("D", ["", "", " A"], 95),
    ] {
        let [first, second, third] = flags;
        let lines = format!("K001 -1.00{first}, K002 -4.00{second}, K003 -3.00{third}, ZERO 0.00, LAST {rest}.00");
        check(&tables(rule), &plain(&["1 A"]), &[&format!("PR00 100.00, {lines} = {}.00", 2 * rest)]);
    }
}

#[test]
fn kmanu_decides_between_a_record_and_an_entry() {
    let tables = |priority| format!("{PRICES}step 20 K007 A A STUNB=10 KMANU={priority}\nrate K007 A -5 %");
    let entered = request([item("1 A", json!({"externalConditions": [condition("K007 -8 P1")]}))]);
    check(&tables("A"), &entered, &["PR00 100.00, K007 -5.00, K007 -8.00 = 87.00"]);
    check(&tables("C"), &entered, &["PR00 100.00, K007 -5.00 M, K007 -8.00 = 92.00"]);
    let overruled = project(&tables("B")).price(&entered, "");
    assert_eq!(figures(&overruled), ["PR00 100.00, K007 -5.00, K007 0.00 X = 95.00"]);
    assert_contains(&messages(&overruled), "WARNING: step 20 (K007): the entry does not count");
}

#[test]
fn an_agreement_stands_in_for_the_records_while_it_is_valid() {
    let agreement = |end| {
        let levels = json!([{"scaleValue": "1", "scaleRate": {"value": 90, "unit": "EUR"}}, {"scaleValue": 5, "scaleRate": {"value": 80, "unit": "EUR"}}]);
        json!({"priceAgreements": [{
            "conditionTypeId": "PR00",
            "rateQuantity": {"value": 1, "unit": "PCE"},
            "scale": {"scaleType": "A", "scaleUnit": "PCE", "levels": levels},
            "validity": {"startDate": "2024-01-01", "endDate": end},
        }]})
    };
    let items = [item("5 A", agreement("2024-03-15")), item("5 A", agreement("2024-03-14"))];
    check(PRICES, &request(items), &["PR00 400.00 = 400.00", "PR00 500.00 = 500.00"]);
}

#[test]
fn sub_items_are_priced_and_a_statistical_item_is_left_out_of_the_totals() {
    let parts = json!({"subItems": [item("2 B", json!({"itemId": "11", "subItems": null})), item("1 B", json!({"itemId": "12", "statistical": true}))]});
    let result = check(
        PRICES,
        &request([item("1 A", parts)]),
        &["PR00 100.00 = 100.00", "PR00 100.00 = 100.00", "PR00 50.00 W = 50.00"],
    );
    assert_eq!([&result["netValue"], &result["conditions"][0]["conditionValue"]], ["200.00"; 2]);
}

#[test]
fn stored_amounts_have_two_decimals_whatever_they_stand_for() {
    let folder = project("step 10 PR00 B C\nrate PR00 A 1.12 JPY/1/PCE\nstep 20 K007 A A\nrate K007 A -100.00 %");
    folder.write("vcpx.toml", "");
    let yen = super::fixture::with(plain(&["10 A"]), json!({"docCurrency": "JPY"}));
    assert_eq!(figures(&folder.price(&yen, "")), ["PR00 1120, K007 -112 = 1008"]);
    folder.edit("tables/KONP.csv", "-100.00", "-0.125");
    assert_contains(folder.vcpx("price . request.json").refusal(2), r#"amounts = "displayed""#);
}

#[test]
fn faulty_master_data_flags_its_line_and_says_why() {
    for (fault, part) in [
        ("step 20 ZBAD A C\nrate ZBAD A 5 EUR/0/PCE", "division by zero"),
        ("step 20 ZBAD A I\nrate ZBAD A 100 %", "division by zero"),
        ("step 20 ZBAD A C\nrate ZBAD A 999999999999999 EUR/0.001/PCE", "overflow"),
        ("step 20 ZBAD A C\nrate ZBAD A 5 EUR/1/PCE KZBZG=C", "KONM has no level"),
        ("step 20 ZBAD A C\nrate ZBAD A 5 EUR/1/KGM", "KGM"),
        ("step 20 ZBAD A B\nrate ZBAD A 5 USD", "TCURR has no rate of type M on 2024-03-15 from USD to EUR"),
        ("step 20 ZBAD A B\nrate ZBAD A 5 EUR\nrate ZBAD A 6 EUR", "two records for one key"),
        ("step 20 ZBAD A B KNEGA=X\nrate ZBAD A 5 EUR", "KNEGA"),
        ("step 20 ZBAD A B\nA900 KSCHL=ZBAD MATNR=A KNUMH=99", "KONP has no row"),
        ("step 20 ZBAD A Q\nrate ZBAD A 5 EUR", r#""Q" in KRECH"#),
        ("step 20 ZBAD A A STUNB=30\nrate ZBAD A 5 %", "earlier steps"),
        ("step 20 ZBAD A B KOZGF=NONE", "T682I has no access"),
        ("step 20 ZBAD A B KOFRM=77\nrate ZBAD A 5 EUR", "vcpx does not have this standard routine"),
    ] {
        let result = project(&format!("{PRICES}{fault}")).price(&plain(&["1 A"]), "");
        check_error(&result, "PR00 100.00, ZBAD 0.00 X = 100.00", part);
        assert_contains(&messages(&result), "step 20 (ZBAD): ");
    }
    let lacking = project(&format!("{PRICES}step 20 MWST D A KOBLI=X")).price(&plain(&["1 A"]), "");
    check_error(&lacking, "PR00 100.00 = 100.00", "step 20 (MWST)");
}

#[test]
fn without_the_records_column_for_it_a_scale_has_the_basis_of_its_type() {
    let folder =
        project("step 10 PR00 B C KZBZG=C\nrate PR00 A 100 EUR/1/PCE scale=1:100,10:90\nrate PR00 B 50 EUR/1/PCE");
    folder.edit("tables/KONP.csv", "KZBZG", "OTHER");
    assert_eq!(
        figures(&folder.price(&plain(&["12 A", "12 B"]), "")),
        ["PR00 1080.00 = 1080.00", "PR00 600.00 = 600.00"]
    );
}

#[test]
fn the_example_prices_as_the_docs_show() {
    let folder = Folder::example("desks");
    let shown = folder.vcpx("price . requests/quote.json").shown(0);
    assert!(shown.ends_with("total: net 11231.67, tax 2134.02, gross 13365.69 EUR; CONSISTENT\n"), "{shown}");
    assert_contains(&folder.vcpx("test").shown(0), "6 passed in");
    assert_contains(&folder.vcpx("check").shown(0), "no findings");

    let explained = folder.vcpx("price . requests/quote.json --explain").shown(0);
    let page = std::fs::read_to_string(crate::support::repository().join("docs/pricing.md")).unwrap();
    let samples: Vec<_> =
        page.split("```text\n").skip(1).take(2).flat_map(|block| block.split("```").next().unwrap().lines()).collect();
    assert!(samples.len() > 10);
    samples.iter().flat_map(|line| line.split("...")).for_each(|part| assert_contains(&explained, part));
}

#[test]
fn the_request_and_the_case_in_the_docs_price_without_a_message() {
    let block = |page: &str, start: &str| {
        let page = std::fs::read_to_string(crate::support::repository().join(page)).unwrap();
        page.rsplit_once(start).unwrap().1.split("```").next().unwrap().to_owned()
    };
    let folder = Folder::example("desks");
    let result = folder.price(&serde_json::from_str(&block("docs/pricing.md", "```json\n")).unwrap(), "");
    // Two chairs at 199.00, and the least freight of 6.90.
    assert_eq!((&result["netValue"], messages(&result)), (&json!("404.90"), String::new()));
    folder.write("tests/quotes.yaml", format!("procedure:{}", block("docs/testing.md", "```yaml\nprocedure:")));
    assert_contains(&folder.vcpx("test").shown(0), "1 passed in");
}
