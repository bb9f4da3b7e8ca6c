/**
 * A handling fee: a share of the net value, and more for a heavy item that leaves the country.
 * @param {string} input
 * @returns {string}
 */
function VAL_920(input) {
  /** @type {sap.PricingInput} */
  const request = JSON.parse(input);
  const { attributes, grossWeight, netValue = 0, subTotals = [] } = request.documentInput.itemInput;
  const country = attributes.find((entry) => entry.name === "KOMK-LAND1")?.values[0];
  const gross = subTotals.find((entry) => entry.flag === "1")?.value ?? 0;
  const kilograms = (grossWeight?.value ?? 0) / 1000;
  let fee = Math.max(netValue, gross) * 0.015;
  if (country !== "DE" && kilograms > 30) {
    fee += (kilograms - 30) * 0.4;
  }
  sap.log().debug(`the fee for ${country} is ${fee}`);
  return JSON.stringify({ result: Math.round(fee * 100) / 100, message: "", item: { subtotals: [{ flag: "4", value: fee }] } });
}
