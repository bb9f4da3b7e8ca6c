const COUNTRY = "KOMK-LAND1";

/**
 * The freight rates for the item's destination, lightest weight class first.
 * @param {sap.PricingInput} request
 * @param {number} kilograms
 * @returns {sap.Result<sap.Value>} the columns RATE and CURRENCY
 */
function freightRates(request, kilograms) {
  const country = request.documentInput.itemInput.attributes.find(({ name }) => name === COUNTRY);
  const db = sap.db();
  const select = db
    .select()
    .columns("RATE", "CURRENCY")
    .from("ZFREIGHT")
    .where(db.and(db.eq("LAND1", country?.values[0] ?? ""), db.ge("MAX_KG", db.dbl(kilograms))))
    .orderBy("MAX_KG")
    .build();
  return db.execute(select);
}

/**
 * Requirement: freight is charged only for countries that have a rate.
 * @param {string} input
 * @returns {string}
 */
function REQ_901(input) {
  /** @type {sap.PricingInput} */
  const request = JSON.parse(input);
  if (request.action === "COLLECT_ATTRIBUTES") {
    return JSON.stringify({ result: [COUNTRY] });
  }
  return JSON.stringify({ result: freightRates(request, 0).getRowCount() > 0 });
}

/**
 * Condition value: the rate of the lightest weight class that takes the item.
 * @param {string} input
 * @returns {string}
 */
function VAL_901(input) {
  /** @type {sap.PricingInput} */
  const request = JSON.parse(input);
  if (request.action === "COLLECT_ATTRIBUTES") {
    return JSON.stringify({ result: [COUNTRY] });
  }

  const weight = request.documentInput.itemInput.grossWeight;
  const currency = request.documentInput.documentCurrency.unit;
  const rates = weight?.unit === "KGM" ? freightRates(request, weight.value) : null;
  if (!rates || rates.getRowCount() === 0 || rates.get(0, 1) !== currency) {
    const message = `no freight rate in ${currency} for ${weight?.value} ${weight?.unit}`;
    return JSON.stringify({ result: null, message, condition: { inactiveFlag: "X" } });
  }
  return JSON.stringify({ result: rates.get(0, 0) });
}
